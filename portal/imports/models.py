from django.db import models
from django.db.models.functions import Length, Substr

from portal.accounts.models import Firm, User
from portal.imports.kinds import KINDS
from portal.records import Case, Facts
from portal.spreadsheets.cells import heading
from portal.spreadsheets.matching import Matching

PIECE = 2**22
FIRST_ROWS = 25  # of errors or values on its page, and of values once it is done with
MOST_LAYOUTS = 200  # remembered for one firm and kind


class WithoutTheFile(models.Manager["Import"]):
    """It can be 50 MB, and only a job needs it."""

    def get_queryset(self) -> models.QuerySet["Import"]:
        return super().get_queryset().defer("sealed")


class Import(Case):
    """An uploaded sheet and its preview. The file is kept, sealed, only until it is applied or discarded.

    One with errors is kept as long as a preview, so that its columns can be matched and its errors downloaded.
    """

    route = "imports"
    inert = True
    apart = True
    packs_uploads = True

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
    held_for = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")  # who may look into the file
    mapping = models.JSONField(default=dict, db_default=models.Value({}, models.JSONField()))
    layout = models.CharField(max_length=32, default="", db_default="")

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

    def is_held_for(self, user: User) -> bool:
        """A file can hold what no page shows, such as Social Security numbers, so only its uploader gets it back."""
        return self.held_for_id == user.pk and self.state in (self.State.PREVIEWED, self.State.REFUSED)

    def let_go(self) -> None:
        """Of the file, and of most of the preview."""
        self.sealed, self.held_for = b"", None
        del self.report.get("preview", {}).get("rows", [])[FIRST_ROWS:]

    @property
    def matching(self) -> Matching:
        return Matching.model_validate(self.mapping)

    def remembered(self) -> dict[str, Matching]:
        """By layout, how the last such file of this firm, or of the staff, was matched."""
        applied = Import.objects.filter(kind=self.kind, firm=self.firm_id, state=self.State.APPLIED).exclude(layout="")
        latest = applied.order_by("layout", "-pk").distinct("layout").values("pk")
        own = Import.objects.filter(pk__in=latest).exclude(mapping={}).order_by("-pk")[:MOST_LAYOUTS]
        found = (
            (layout, Matching.model_validate(each).lasting()) for layout, each in own.values_list("layout", "mapping")
        )
        return {layout: each for layout, each in found if each.stored()}

    @property
    def needs_matching(self) -> bool:
        """It has questions, or no row could be read."""
        report = self.report
        return self.state == self.State.REFUSED and bool(
            self.held_for_id and (report["questions"] or not report["rows"])
        )

    @property
    def shown_as(self) -> tuple[str, str] | None:
        return ("pending", "Needs answers") if self.needs_matching and self.report["questions"] else None

    @property
    def columns_read(self) -> Facts:
        """The headings that were read as something of another name."""
        labels = {each.key: each.label for each in KINDS[self.kind].columns} if self.kind in KINDS else {}
        read = ((each["heading"], each["field"]) for each in self.report.get("columns", ()) if each["field"] in labels)
        return [(name, labels[key]) for name, key in read if heading(name) not in (heading(key), heading(labels[key]))]

    @property
    def tally(self) -> dict[str, int]:
        """What became of the rows."""
        counts = {name: self.report[name] for name in ("created", "updated", "unchanged")}
        return counts | {
            name.replace("_", " "): count for name in ("left_out", "with_errors") if (count := self.report.get(name))
        }

    @property
    def counts(self) -> str:
        return ", ".join(f"{count:,} {name}" for name, count in self.tally.items())

    def facts(self) -> Facts:
        report = self.report
        found = [
            ("Rows", report["rows"]),
            *((name.capitalize(), count) for name, count in self.tally.items()),
            ("Counted beyond one for a row", report.get("extra") or None),
            ("Titles, not counted", ", ".join(f"Row {each}" for each in report.get("titles", ()))),
        ]
        return [
            ("What", self.kind.replace("-", " ").capitalize()),
            *(() if self.state == self.State.CHECKING else found),
        ]

    def next_step(self) -> str:
        if self.needs_matching:
            return (
                "Nothing has changed. Match the columns and answer any questions, or mend the file and upload it again."
            )
        steps: dict[str, str] = {
            self.State.CHECKING: "Nothing has changed yet. You get a notice when the preview is ready.",
            self.State.APPLYING: "All rows apply, or none. You get a notice when it is done.",
            self.State.PREVIEWED: "Nothing has changed yet. Check the preview, and then apply it.",
            self.State.REFUSED: "Nothing has changed. Mend the errors below in the file, and upload it again.",
        }
        return steps.get(self.state, "")
