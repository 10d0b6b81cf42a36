from decimal import Decimal

from django.db import models
from django.db.models import Q

from appeals.fines import rules
from appointments.obligations.models import Finding
from membership.billing.models import Charge
from membership.billing.models.invoices import dollars_field
from membership.billing.rules import ZERO
from portal import wording
from portal.accounts.models import Firm, User
from portal.accounts.roles import FirmRole, StaffRole
from portal.casework.letters import cited
from portal.casework.models import ReviewedCase, ServedInPerson
from portal.clock import rulebook
from portal.records import Facts
from portal.rulebook.fines import Ladder
from registration.people.models import Person

READERS = (FirmRole.ADMINISTRATOR, FirmRole.COMPLIANCE, FirmRole.BILLING, *StaffRole)


class Fine(ReviewedCase, ServedInPerson):
    """One minor violation by a firm or by one of its people, and its sanction."""

    route = "fines"
    readers = READERS
    inert = True

    class State(models.TextChoices):
        PROPOSED = "proposed", "Proposed, not yet served"
        SERVED = "served", "To accept or contest"
        CONTESTED = "contested"
        FINAL = "final"
        REFERRED = "referred", "Referred to formal discipline"
        OVERTURNED = "overturned"
        DISMISSED = "dismissed"

    class Sanction(models.TextChoices):
        CAUTION = rules.CAUTION, "Letter of caution"
        FINE = rules.FINE
        REFERRAL = rules.REFERRAL, "Formal discipline"

    IMPOSED = (State.SERVED, State.CONTESTED, State.FINAL)
    COUNTING = (State.PROPOSED, *IMPOSED, State.REFERRED)

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="fines")
    person = models.ForeignKey(Person, models.PROTECT, null=True, related_name="fines")
    finding = models.ForeignKey(Finding, models.PROTECT, null=True, related_name="fines")
    continues = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")
    reference = models.CharField(max_length=20, unique=True)
    violation = models.CharField(max_length=40, help_text="Its key in the rulebook.")
    title = models.CharField(max_length=200)
    rule = models.CharField(max_length=100, blank=True)
    description = models.TextField()
    first_day = models.DateField()
    last_day = models.DateField()
    days = models.PositiveIntegerField(default=1)
    limit = models.PositiveIntegerField(default=0)
    over = models.PositiveIntegerField(default=0, help_text="Contracts over the limit.")
    state = models.CharField("status", max_length=20, choices=State, default=State.PROPOSED)
    number = models.PositiveIntegerField(null=True, help_text="Its place among those of the period.")
    sanction = models.CharField(max_length=10, choices=Sanction)
    amount = dollars_field(default=ZERO)
    arithmetic = models.TextField()
    days_beyond = models.PositiveIntegerField(default=0)
    recounted = models.TextField(blank=True, help_text="What the ladder gives now, if the sanction is to follow it.")
    served_at = models.DateTimeField(null=True)
    final_at = models.DateTimeField(null=True)
    charge = models.OneToOneField(Charge, models.PROTECT, null=True, related_name="+")

    def __str__(self) -> str:
        return f"Violation {self.reference}"

    @classmethod
    def belonging_to(cls, firm_id: int) -> Q:
        return Q(firm_id=firm_id, served_at__isnull=False)

    @classmethod
    def blank_for(cls, user: User) -> "Fine":
        return cls()

    @property
    def bound(self) -> tuple[int, ...]:
        return self.parties if self.served_at else ()

    @property
    def subject(self) -> Person | Firm:
        return self.person or self.firm

    @property
    def ladder(self) -> Ladder:
        """As the rulebook stood on the day."""
        return rulebook().on(self.first_day).violations[self.violation]

    @property
    def occurrence(self) -> rules.Violation:
        return rules.Violation(
            self.pk, self.first_day, self.last_day, self.days, self.limit, self.over, self.continues_id
        )

    @property
    def period(self) -> str:
        return " to ".join(dict.fromkeys(map(wording.day, (self.first_day, self.last_day))))

    @property
    def penalty(self) -> str:
        if self.state == self.State.REFERRED:
            return str(self.Sanction.REFERRAL.label)
        return f"Fine of {wording.money(self.amount)}" if self.amount else self.get_sanction_display()

    def facts(self) -> Facts:
        return [
            ("Firm", self.firm),
            ("Person", self.person),
            ("Violation", cited(self.title, self.rule)),
            ("When", self.period),
            ("What happened", self.description),
            ("From", self.finding),
            ("Sanction", self.penalty),
            ("Arithmetic", "" if self.state == self.State.REFERRED else self.arithmetic),
            ("Served", self.served_at),
            ("Final", self.final_at),
            ("Billed as", self.charge),
        ]

    def next_step(self) -> str:
        steps: dict[str, str] = {
            self.State.PROPOSED: "Serve it, refer it or dismiss it. The firm does not know of it yet.",
            self.State.SERVED: "Accept it or contest it. With neither by the last day, it becomes final.",
            self.State.CONTESTED: "Nothing is payable until the hearing has ended.",
            self.State.REFERRED: "The exchange takes this up outside the portal. It still counts as a violation.",
            self.State.OVERTURNED: "It no longer counts.",
        }
        return steps.get(self.state, "")


class Debt(ReviewedCase, ServedInPerson):
    """A person's final fine. It is theirs to pay, and goes on no invoice of their firm's."""

    route = "personal-debts"
    readers = READERS
    inert = True

    class State(models.TextChoices):
        OPEN = "open", "Unpaid"
        OVERDUE = "overdue", "In arrears"
        NOTICED = "noticed", "Notice given"
        SUSPENDED = "suspended", "Suspended until paid"
        PAID = "paid"

    UNPAID = (State.OPEN, State.OVERDUE, State.NOTICED, State.SUSPENDED)

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    person = models.ForeignKey(Person, models.PROTECT, related_name="debts")
    fine = models.OneToOneField(Fine, models.PROTECT, related_name="debt")
    reference = models.CharField(max_length=20, unique=True)
    amount = dollars_field()
    payments = models.JSONField(default=dict, help_text="Each amount that has arrived, by the bank's reference.")
    payable_on = models.DateField()
    notice_ends_at = models.DateTimeField(null=True)
    state = models.CharField("status", max_length=20, choices=State, default=State.OPEN)

    def __str__(self) -> str:
        return f"Debt {self.reference}"

    @property
    def balance(self) -> Decimal:
        return self.amount - sum(map(Decimal, self.payments.values()))

    def facts(self) -> Facts:
        return [
            ("Owed by", self.person),
            ("For", self.fine),
            ("Amount", self.amount),
            ("Payable on", self.payable_on),
            ("Still to pay", self.balance) if self.balance >= 0 else ("To be refunded", -self.balance),
            ("Notice runs until", self.notice_ends_at if self.state == self.State.NOTICED else None),
        ]

    def next_step(self) -> str:
        return f"Pay the exchange, quoting {self.reference}." if self.state in self.UNPAID else ""
