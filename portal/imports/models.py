from django.db import models

from portal.accounts.models import Firm
from portal.records import Case, Facts


class Import(Case):
    """An uploaded sheet and its preview. The file is kept, sealed, only until it is applied or discarded."""

    route = "imports"
    inert = True
    apart = True

    class State(models.TextChoices):
        CHECKING = "checking", "Being checked"
        APPLYING = "applying", "Being applied"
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

    @property
    def counts(self) -> str:
        return ", ".join(f"{self.report[name]:,} {name}" for name in ("created", "updated", "unchanged"))

    def facts(self) -> Facts:
        counts = [(name.capitalize(), self.report[name]) for name in ("rows", "created", "updated", "unchanged")]
        found = [] if self.state == self.State.CHECKING else [*counts, ("Notes", "\n".join(self.report["notes"]))]
        return [("What", self.kind.replace("-", " ").capitalize()), *found]

    def next_step(self) -> str:
        steps: dict[str, str] = {
            self.State.CHECKING: "Nothing has changed yet. You get a notice when the preview is ready.",
            self.State.APPLYING: "All rows apply, or none. You get a notice when it is done.",
            self.State.PREVIEWED: "Nothing has changed yet. Check the preview, and then apply it.",
            self.State.REFUSED: "Nothing has changed. Mend the errors below in the file, and upload it again.",
        }
        return steps.get(self.state, "")
