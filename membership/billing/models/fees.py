from decimal import Decimal

from django.db import models
from django.db.models import Q

from membership.billing.rules import Tiers
from membership.members.orders import OrderCapacity, OrderLiquidity
from portal import wording
from portal.accounts.models import User
from portal.clock import rules_in_force
from portal.records import Case, Facts, append_only
from portal.wording import Rate


class ClassGroup(models.TextChoices):
    PENNY = "penny", "Penny classes"
    NON_PENNY = "non_penny", "Non-penny classes"
    INDEX = "index", "Index classes"


class Fee(Case):
    """A line of the fee schedule. It applies from its day until a later line replaces it."""

    route = "fees"
    inert = True

    class Kind(models.TextChoices):
        APPLICATION = "application", "Application fee"
        REGISTRATION = "registration", "Registration fee"
        PERMIT = "permit", "Monthly permit fee"
        PORT = "port", "Monthly port fee"
        PACKET = "packet", "Monthly message packet fee"
        CONTRACT = "contract", "Fee or rebate per contract"
        REGULATORY = "regulatory", "Regulatory fee"
        SALES_VALUE = "sales_value", "Sales Value Fee"

    class State(models.TextChoices):
        PROPOSED = "proposed", "Awaiting a second person"
        APPROVED = "approved"
        REJECTED = "rejected"

    MONTHLY = (Kind.PERMIT, Kind.PORT, Kind.PACKET)
    PER_CONTRACT = (Kind.CONTRACT, Kind.REGULATORY)

    kind = models.CharField(max_length=20, choices=Kind)
    capacity = models.CharField(max_length=40, blank=True, help_text="Blank for every capacity without its own fee.")
    liquidity = models.CharField(max_length=5, choices=OrderLiquidity, blank=True)
    class_group = models.CharField(max_length=10, choices=ClassGroup, blank=True)
    amount = models.DecimalField(max_digits=19, decimal_places=5, help_text="Below zero for a rebate.")
    tiers = models.JSONField(default=list, help_text="Further rates, each as `start` and `amount`.")
    effective_on = models.DateField()
    example = models.BooleanField(default=False, help_text="Shipped with the portal; no exchange set it.")
    state = models.CharField("status", max_length=20, choices=State, default=State.PROPOSED)
    proposed_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")

    class Meta:
        constraints = [
            models.CheckConstraint(condition=Q(amount__gte=0) | Q(kind="contract"), name="only_rebates_negative")
        ]
        triggers = append_only(may_change=("state",))

    def __str__(self) -> str:
        return f"{', '.join(filter(None, [self.get_kind_display(), self.scope]))}{' (example)' if self.example else ''}"

    @classmethod
    def belonging_to(cls, firm_id: int) -> Q:
        return Q(state=cls.State.APPROVED)

    @property
    def title(self) -> str:
        return str(self)

    @property
    def scope(self) -> str:
        if self.kind == self.Kind.PERMIT:
            return self.capacity and rules_in_force().capacity_title(self.capacity)
        return order_words(self.class_group, self.capacity, self.liquidity)

    @property
    def rate(self) -> Rate:
        return Rate(self.amount)

    @property
    def rates(self) -> Tiers:
        return [(0, self.rate), *((tier["start"], Rate(Decimal(tier["amount"]))) for tier in self.tiers)]

    @property
    def unit(self) -> str:
        if self.kind == self.Kind.SALES_VALUE:
            return "per $1,000,000 of covered sales"
        return (
            "each, a month" if self.kind in self.MONTHLY else "a contract" if self.kind in self.PER_CONTRACT else "once"
        )

    @property
    def tier_words(self) -> str:
        start = "from number {:,} on" if self.kind in self.MONTHLY else "at {:,} contracts a month"
        return "; ".join(f"{wording.words(rate)} {start.format(number)}" for number, rate in self.rates[1:])

    @property
    def terms(self) -> str:
        return f"{wording.words(self.rate)} {self.unit}{f' ({self.tier_words})' if self.tiers else ''}"

    def facts(self) -> Facts:
        return [
            ("Amount", f"{wording.words(self.rate)} {self.unit}"),
            ("Sliding scale" if self.kind in self.MONTHLY else "Tiers", self.tier_words),
            ("From", self.effective_on),
        ]

    def next_step(self) -> str:
        if self.example:
            return "The rules give no amounts, so this one is an example. Finance replaces it by proposing a fee."
        return "Someone other than its proposer must approve it." if self.state == self.State.PROPOSED else ""


def order_words(class_group: str, capacity: str, liquidity: str) -> str:
    labels = [class_group and ClassGroup(class_group).label, capacity and OrderCapacity(capacity).label, liquidity]
    return ", ".join(label.lower() for label in labels if label)
