from decimal import Decimal

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q

from membership.billing.models import Charge, FeeSchedule, Invoice
from membership.billing.models.invoices import dollars_field
from membership.billing.rules import ZERO
from membership.invoicing.models.totals import Marks
from portal import wording
from portal.accounts.models import Firm
from portal.records import Case, Facts


class StaffCase(Case):
    inert = True

    class Meta:
        abstract = True

    @classmethod
    def belonging_to(cls, firm_id: int) -> Q:
        return Q(pk=None)

    @property
    def parties(self) -> tuple[int, ...]:
        return ()


class Run(StaffCase):
    """One month's invoices of one kind."""

    route = "invoice-runs"

    class State(models.TextChoices):
        DRAFTING = "drafting", "Being drafted"
        HELD = "held", "Held up"
        DRAFTED = "drafted", "Ready to issue"
        ISSUING = "issuing", "Being issued"
        ISSUED = "issued"

    kind = models.CharField(max_length=10, choices=Invoice.Kind)
    month = models.DateField(help_text="Its first day.")
    state = models.CharField("status", max_length=20, choices=State, default=State.DRAFTING)
    version = models.PositiveIntegerField(default=0, help_text="How many times it has been drafted.")
    basis = models.JSONField(default=dict, help_text="What the draft took in, and how it grouped classes and firms.")
    count = models.PositiveIntegerField(default=0, help_text="Of its invoices.")
    total = dollars_field(default=ZERO)
    drafted_at = models.DateTimeField(null=True)
    issued_at = models.DateTimeField(null=True)
    collected = models.BooleanField(default=False, help_text="Its draft files have been produced.")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["kind", "month"], name="one_run_a_month"),
            models.UniqueConstraint(fields=["kind"], condition=~Q(state="issued"), name="one_run_at_a_time"),
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()}, {wording.month(self.month)}"

    @property
    def title(self) -> str:
        return str(self)

    @property
    def marks(self) -> Marks:
        return Marks(**self.basis.get("marks", {}))

    def facts(self) -> Facts:
        return [
            ("Invoices", self.count),
            ("Total", self.total),
            ("Drafted", self.drafted_at),
            ("Issued", self.issued_at),
        ]

    def next_step(self) -> str:
        steps: dict[str, str] = {
            self.State.HELD: "It is drafted again by itself once what holds it up is cleared.",
            self.State.DRAFTED: "Members see nothing yet. Compare it with the month before, and then issue it.",
        }
        return steps.get(self.state, "")


class Preview(StaffCase):
    """One firm's part of a run, as drafted."""

    route = "invoice-previews"

    run = models.ForeignKey(Run, models.PROTECT, related_name="previews")
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    lines = models.JSONField()
    posted = ArrayField(models.BigIntegerField(), help_text="The charges that were waiting for an invoice.")
    total = dollars_field()
    previous = dollars_field(null=True, help_text="The total of the month before.")
    done = models.BooleanField(default=False)
    invoice_reference = models.CharField(
        max_length=20, blank=True, db_default="", default="", help_text="Set aside for it once the run is approved."
    )
    invoice = models.OneToOneField(Invoice, models.PROTECT, null=True, related_name="preview")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["run", "firm"], name="one_preview_a_firm")]

    def __str__(self) -> str:
        return f"Preview for {self.firm}"

    @property
    def state(self) -> str:
        return "issued" if self.done else "draft"

    @property
    def status(self) -> str:
        return self.state.capitalize()

    @property
    def change(self) -> Decimal:
        return self.total - (self.previous or ZERO)

    def new_lines(self) -> list[Charge]:
        read = Charge._meta.get_field
        return [Charge(**{name: read(name).to_python(value) for name, value in line.items()}) for line in self.lines]  # type: ignore[union-attr]

    def all_lines(self) -> list[Charge]:
        return [*self.new_lines(), *Charge.objects.filter(pk__in=self.posted).order_by("pk")]

    def facts(self) -> Facts:
        return [
            ("Run", self.run),
            ("Firm", self.firm),
            ("Total", self.total),
            ("The month before", self.previous),
            ("Issued as", self.invoice),
        ]


class WhatIf(StaffCase):
    """A past month priced under a draft schedule, beside the fees that were in force. It bills nobody."""

    route = "what-ifs"

    class State(models.TextChoices):
        RUNNING = "running", "Being priced"
        DONE = "done"
        FAILED = "failed"

    schedule = models.ForeignKey(FeeSchedule, models.PROTECT, related_name="what_ifs")
    version = models.PositiveIntegerField(help_text="Of the schedule, as it was priced.")
    month = models.DateField(help_text="Its first day.")
    state = models.CharField("status", max_length=20, choices=State, default=State.RUNNING)
    before = dollars_field(null=True, help_text="The month's total under the fees that were in force.")
    after = dollars_field(null=True, help_text="And under the draft.")
    by_firm = models.JSONField(default=list)
    by_code = models.JSONField(default=list)
    warnings = models.JSONField(default=list, help_text="What could not be priced, or only in part.")

    class Meta:
        verbose_name = "what-if"

    def __str__(self) -> str:
        return f"{wording.month(self.month)} under {self.schedule.reference}"

    @property
    def title(self) -> str:
        return str(self)

    @property
    def change(self) -> Decimal | None:
        return None if self.after is None else self.after - self.before

    @property
    def is_current(self) -> bool:
        return self.schedule.version == self.version

    @property
    def status(self) -> str:
        return "Out of date" if self.state == self.State.DONE and not self.is_current else super().status

    def facts(self) -> Facts:
        return [("Schedule", self.schedule), ("Month", wording.month(self.month))]

    def next_step(self) -> str:
        return "" if self.is_current else "The draft has changed since this was priced."
