from django.db import models

from portal.accounts.models import Firm
from portal.records import Case, Facts


class Import(Case):
    """An uploaded sheet and its preview. The file is kept, sealed, only until it is applied or discarded."""

    route = "imports"
    inert = True

    class State(models.TextChoices):
        PREVIEWED = "previewed", "Ready to apply"
        REFUSED = "refused", "Has errors"
        APPLIED = "applied"
        DISCARDED = "discarded"

    firm = models.ForeignKey(Firm, models.PROTECT, null=True, related_name="+")
    kind = models.CharField(max_length=40)
    filename = models.CharField(max_length=255)
    sealed = models.BinaryField()
    options = models.JSONField(default=dict)
    report = models.JSONField()
    state = models.CharField("status", max_length=20, choices=State)
    uploaded_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"Import of {self.filename}"

    def facts(self) -> Facts:
        counts = [(name.capitalize(), self.report[name]) for name in ("rows", "created", "updated", "unchanged")]
        return [("What", self.kind.replace("-", " ").capitalize()), *counts, ("Notes", "\n".join(self.report["notes"]))]

    def next_step(self) -> str:
        steps: dict[str, str] = {
            self.State.PREVIEWED: "Nothing has changed yet. Check the preview, and then apply it.",
            self.State.REFUSED: "Nothing has changed. Mend the errors below in the file, and upload it again.",
        }
        return steps.get(self.state, "")
