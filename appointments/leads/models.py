from decimal import Decimal
from typing import Any

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q

from appointments.assignments.models import Appointment
from appointments.makers.models import MarketMaker
from portal import wording
from portal.accounts.models import Firm
from portal.casework.models import ReviewedCase
from portal.records import Case, Facts


def symbols_field(help_text: str = "") -> Any:
    return ArrayField(models.CharField(max_length=7), default=list, help_text=help_text)


class Announcement(Case):
    route = "announcements"
    inert = True

    class State(models.TextChoices):
        OPEN = "open", "Taking applications"
        DECIDING = "deciding", "Being decided"
        COMPLETED = "completed"

    reference = models.CharField(max_length=20, unique=True)
    symbols = symbols_field()
    for_alternatives = symbols_field("Those that no primary market maker sought.")
    note = models.TextField(blank=True)
    commitments = models.BooleanField(help_text="Applicants for ETF and index classes commit to sizes and spreads.")
    closes_at = models.DateTimeField()
    state = models.CharField("status", max_length=20, choices=State, default=State.OPEN)

    def __str__(self) -> str:
        return f"Announcement {self.reference}"

    @classmethod
    def belonging_to(cls, firm_id: int) -> Q:
        return Q()

    @property
    def classes(self) -> str:
        return wording.some(self.symbols)

    def facts(self) -> Facts:
        return [
            ("Classes", self.symbols),
            ("Open to alternative holders", self.for_alternatives),
            ("Apply by", self.closes_at),
            ("Commitments asked for", self.commitments or None),
            ("Note", self.note),
        ]


class AboutClasses(ReviewedCase):
    """One market maker's case about some classes."""

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    maker = models.ForeignKey(MarketMaker, models.PROTECT, related_name="%(class)s_cases")
    reference = models.CharField(max_length=20, unique=True)
    symbols = symbols_field()

    class Meta:
        abstract = True

    @property
    def classes(self) -> str:
        return wording.some(self.symbols)

    def facts(self) -> Facts:
        return [("Firm", self.firm), ("As", self.maker), ("Classes", self.symbols)]


class Candidacy(AboutClasses):
    route = "candidacies"
    inert = True

    class State(models.TextChoices):
        APPLIED = "applied", "Under review"
        ALLOCATED = "allocated"
        DENIED = "denied", "Not chosen"
        WITHDRAWN = "withdrawn"

    announcement = models.ForeignKey(Announcement, models.PROTECT, related_name="candidacies")
    statement = models.TextField()
    commitments = models.JSONField(default=list, help_text="`size` and `spread` for each quarter. The last goes on.")
    late = models.BooleanField()
    state = models.CharField("status", max_length=20, choices=State, default=State.APPLIED)

    class Meta:
        verbose_name_plural = "candidacies"

    def __str__(self) -> str:
        return f"Application for classes {self.reference}"

    def commitment_facts(self) -> Facts:
        return [
            (
                f"Quarter {number}{' and after' if number == len(self.commitments) else ''}",
                f"Average size {each['size']:,}, and a spread of at most {wording.money(Decimal(each['spread']))}",
            )
            for number, each in enumerate(self.commitments, 1)
        ]

    def facts(self) -> Facts:
        own: Facts = [
            ("Under", self.announcement),
            ("What it offers", self.statement),
            ("Filed late", self.late or None),
        ]
        return [*super().facts(), *own, *self.commitment_facts()]


class Absence(AboutClasses):
    route = "temporary-withdrawals"

    class State(models.TextChoices):
        REQUESTED = "requested", "Awaiting the exchange"
        AWAY = "away", "Withdrawn for now"
        DENIED = "denied"
        ENDED = "ended"

    grounds = models.TextField()
    state = models.CharField("status", max_length=20, choices=State, default=State.REQUESTED)

    def __str__(self) -> str:
        return f"Temporary withdrawal {self.reference}"

    def facts(self) -> Facts:
        return [*super().facts(), ("Legal or regulatory grounds", self.grounds)]


class Allocation(AboutClasses):
    """The exchange's choice of a holder. It takes effect when the firm consents."""

    route = "allocations"

    class State(models.TextChoices):
        OFFERED = "offered", "Awaiting the firm's consent"
        COMPLETED = "completed", "Accepted"
        DECLINED = "declined"
        WITHDRAWN = "withdrawn"

    role = models.CharField(max_length=12, choices=Appointment.Role)
    reasons = models.TextField()
    replaces = ArrayField(models.BigIntegerField(), default=list, help_text="The appointments that it takes away.")
    grounds = models.TextField(blank=True, help_text="For taking them away. Only their holders and staff read these.")
    evaluation = models.BooleanField(default=False, help_text="They are taken away on an evaluation.")
    candidacy = models.ForeignKey(Candidacy, models.PROTECT, null=True, related_name="allocations")
    absence = models.ForeignKey(Absence, models.PROTECT, null=True, related_name="allocations")
    state = models.CharField("status", max_length=20, choices=State, default=State.OFFERED)

    def __str__(self) -> str:
        return f"Allocation {self.reference}"

    def facts(self) -> Facts:
        promised = [("On", self.candidacy), *self.candidacy.commitment_facts()] if self.candidacy else []
        return [*super().facts(), ("Role", self.get_role_display()), ("Reasons", self.reasons), *promised]

    def next_step(self) -> str:
        return "No firm is appointed without its consent." if self.state == self.State.OFFERED else ""
