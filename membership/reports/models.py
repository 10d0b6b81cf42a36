from django.db import models
from django.db.models import Q

from portal import wording
from portal.accounts.models import Firm
from portal.casework.models import ReviewedCase
from portal.records import Case, Facts
from portal.rulebook import duties


class ReportRequest(Case):
    """Staff's request for one report from one firm or many. Each firm sees only its own report."""

    route = "report-requests"
    state = "sent"
    status = "Sent"

    reference = models.CharField(max_length=20, unique=True)
    title = models.CharField(max_length=200)
    note = models.TextField()
    sent_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"Request {self.reference}: {self.title}"

    @classmethod
    def belonging_to(cls, firm_id: int) -> Q:
        return Q(pk=None)

    def facts(self) -> Facts:
        reports = self.reports.all()
        progress = f"{reports.exclude(state__in=Report.OWED).count()} of {reports.count()}"
        return [("Asks for", self.note), ("Sent", self.sent_at), ("Filed or excused", progress)]


class Report(ReviewedCase):
    """A notice or report of any kind that the rulebook lists, whether volunteered, recurring or requested."""

    route = "reports"

    class State(models.TextChoices):
        UPCOMING = "upcoming", "Period still running"
        DUE = "due"
        OVERDUE = "overdue"
        FILED = "filed", "Under review"
        ACCEPTED = "accepted"
        EXCUSED = "excused"

    OWED = (State.DUE, State.OVERDUE)

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="reports")
    reference = models.CharField(max_length=20, unique=True)
    kind = models.CharField(max_length=40)
    # A copy of the rulebook's entry, so that what was asked stays as it was.
    provision = models.JSONField()
    title = models.CharField(max_length=250)
    rule = models.CharField(max_length=100, blank=True)
    state = models.CharField("status", max_length=20, choices=State)
    period_end = models.DateField(null=True)
    request = models.ForeignKey(ReportRequest, models.PROTECT, null=True, related_name="reports")
    due_at = models.DateTimeField(null=True)
    occurred_on = models.DateField(null=True)
    statement = models.TextField(blank=True)
    signed_by = models.CharField(max_length=410, blank=True)
    filed_at = models.DateTimeField(null=True)
    late = models.BooleanField(default=False)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["firm", "kind", "period_end"], condition=~Q(state="excused"), name="one_report_per_period"
            )
        ]

    def __str__(self) -> str:
        return f"{self.title} ({self.reference})"

    @property
    def terms(self) -> duties.Report:
        return duties.Report.model_validate(self.provision)

    @property
    def status(self) -> str:
        return f"{super().status}, filed late" if self.late and self.state not in self.OWED else super().status

    def facts(self) -> Facts:
        return [
            ("Firm", self.firm),
            ("What to state", self.terms.asks),
            ("The exchange's request", self.request.note if self.request else None),
            ("Due", self.due_at),
            ("It happened on", self.occurred_on),
            ("Statement", self.statement),
            ("Signed by", self.signed_by),
            ("Filed", self.filed_at),
        ]

    def next_step(self) -> str:
        steps: dict[str, str] = {
            self.State.UPCOMING: f"It can be filed once the period has ended, after {wording.words(self.period_end)}.",
            self.State.DUE: "The firm files it.",
            self.State.OVERDUE: "The firm can still file it. It will be marked late.",
            self.State.FILED: "The exchange's staff accept it, or send it back.",
        }
        return steps.get(self.state, "")
