from django.db import models
from django.db.models.functions import Length, Substr

from portal.accounts.models import Firm
from portal.records import Case, Facts

PIECE = 2**22


class WithoutTheFile(models.Manager["Import"]):
    """It can be 50 MB, and only a job needs it."""

    def get_queryset(self) -> models.QuerySet["Import"]:
        return super().get_queryset().defer("sealed")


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

    objects = WithoutTheFile()

    def __str__(self) -> str:
        return f"Import of {self.filename}"

    @property
    def file_size(self) -> int:
        return Import.objects.values_list(Length("sealed"), flat=True).get(pk=self.pk)

    def sealed_file(self) -> bytes:
        """In pieces, since a query's result takes several times its size in memory."""
        own = Import.objects.filter(pk=self.pk)
        pieces = (
            Substr("sealed", start + 1, PIECE, output_field=models.BinaryField())
            for start in range(0, self.file_size, PIECE)
        )
        return b"".join(own.values_list(piece, flat=True).get() for piece in pieces)

    @property
    def counts(self) -> str:
        return ", ".join(f"{self.report[name]:,} {name}" for name in ("created", "updated", "unchanged"))

    def facts(self) -> Facts:
        counts = [(name.capitalize(), self.report[name]) for name in ("rows", "created", "updated", "unchanged")]
        found = [] if self.state == self.State.CHECKING else [*counts, ("Notes", "\n".join(self.report["notes"]))]
        return [("What", self.kind.replace("-", " ").replace("_", " ").capitalize()), *found]

    def next_step(self) -> str:
        steps: dict[str, str] = {
            self.State.CHECKING: "Nothing has changed yet. You get a notice when the preview is ready.",
            self.State.APPLYING: "All rows apply, or none. You get a notice when it is done.",
            self.State.PREVIEWED: "Nothing has changed yet. Check the preview, and then apply it.",
            self.State.REFUSED: "Nothing has changed. Mend the errors below in the file, and upload it again.",
        }
        return steps.get(self.state, "")
