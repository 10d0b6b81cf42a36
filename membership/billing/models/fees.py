from decimal import Decimal
from functools import cached_property
from typing import Any

from django.db import models
from django.db.models import Q

from membership.billing import conditions
from membership.billing.conditions import ClassGroup
from membership.billing.rules import Tiers
from membership.members.orders import OrderCapacity, OrderLiquidity
from portal import wording
from portal.accounts.models import User
from portal.clock import rules_in_force
from portal.records import Case, Facts, append_only
from portal.wording import Rate

Line = dict[str, Any]  # a fee as plain data, as a draft schedule, its file and the API hold it
# A fee that was set on its own takes a code of three letters from its scope. X stands for any.
LETTERS = {
    "class_group": {"penny": "P", "non_penny": "N", "index": "I"},
    "capacity": dict(zip(OrderCapacity.values, "CPFBMA", strict=True)),
    "liquidity": {"maker": "A", "taker": "R", "none": "N"},
}


class Measure(models.TextChoices):
    CONTRACTS = "contracts", "Contracts in the month"
    DAILY_AVERAGE = "daily_average", "Contracts a trading day"
    SHARE = "share", "Percent of an industry total"


class Fee(Case):
    """A line of the fee schedule. It applies from its day until a later line or schedule replaces it."""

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
        PRODUCT = "product", "Monthly product"
        SURCHARGE = "surcharge"
        TIER = "tier", "Tier test"
        TIER_RATE = "tier_rate", "Tier rate"
        CAP = "cap", "Monthly cap"
        CREDIT = "credit", "Incentive credit"

    class State(models.TextChoices):
        PROPOSED = "proposed", "Awaiting a second person"
        APPROVED = "approved"
        REJECTED = "rejected"

    MONTHLY = (Kind.PERMIT, Kind.PORT, Kind.PACKET, Kind.PRODUCT)
    PER_CONTRACT = (Kind.CONTRACT, Kind.REGULATORY, Kind.SURCHARGE, Kind.TIER_RATE)
    MAY_BE_REBATES = (Kind.CONTRACT, Kind.SURCHARGE, Kind.TIER_RATE)
    ONLY_IN_A_SCHEDULE = (Kind.PRODUCT, Kind.SURCHARGE, Kind.TIER, Kind.TIER_RATE, Kind.CAP, Kind.CREDIT)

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
    schedule = models.ForeignKey(
        "billing.FeeSchedule", models.PROTECT, null=True, related_name="+", help_text="Null if it was set on its own."
    )
    as_drafted = models.JSONField(null=True, help_text="Its line, if a schedule gave it that or its code.")

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=Q(amount__gte=0) | Q(kind__in=["contract", "surcharge", "tier_rate"]),
                name="only_rebates_negative",
            )
        ]
        triggers = append_only(may_change=("state",))

    def __str__(self) -> str:
        return f"{self.name}{' (example)' if self.example else ''}"

    @classmethod
    def belonging_to(cls, firm_id: int) -> Q:
        return Q(state=cls.State.APPROVED)

    @classmethod
    def of_line(cls, line: Line, **fields: Any) -> "Fee":
        """Not yet saved. A condition with one value also goes in the column of its name."""
        single = {name: line[name][0] for name in LETTERS if len(line.get(name, ())) == 1}
        scope = {"capacity": line["permit"]} if "permit" in line else single
        amount, tiers = Decimal(line.get("amount", 0)), line.get("tiers", [])
        return cls(kind=line["kind"], amount=amount, tiers=tiers, as_drafted=line, **scope, **fields)

    @cached_property
    def line(self) -> Line:
        if self.as_drafted:
            return dict(self.as_drafted)
        scope = {name: [value] for name in LETTERS if (value := getattr(self, name))}
        own = {
            "kind": self.kind,
            "code": self.kind == self.Kind.CONTRACT
            and "".join(letters.get(getattr(self, name), "X") for name, letters in LETTERS.items()),
            "amount": f"{self.rate:f}",
            "tiers": [{"start": start, "amount": f"{rate:f}"} for start, rate in self.rates[1:]],
            **({"permit": self.capacity} if self.kind == self.Kind.PERMIT else scope),
        }
        return {name: value for name, value in own.items() if value}

    @cached_property
    def conditions(self) -> conditions.Conditions:
        return {name: self.line[name] for name in conditions.NAMES if name in self.line}

    @property
    def code(self) -> str:
        return str(self.line.get("code", ""))

    @property
    def description(self) -> str:
        return str(self.line.get("description", ""))

    @property
    def applies_to(self) -> list[str]:
        return list(self.line.get("applies_to", ()))

    @property
    def needs(self) -> list[str]:
        """The tiers that must all be reached."""
        return list(self.line.get("needs", ()))

    @property
    def cap(self) -> Decimal | None:
        return Decimal(self.line["cap"]) if "cap" in self.line else None

    @property
    def name(self) -> str:
        if self.as_drafted and self.code:
            return f"{self.code}: {self.description or self.scope or self.get_kind_display()}"
        return ", ".join(filter(None, [self.get_kind_display(), self.scope]))

    @property
    def title(self) -> str:
        return str(self)

    @property
    def scope(self) -> str:
        if self.kind == self.Kind.PERMIT:
            return self.capacity and rules_in_force().capacity_title(self.capacity)
        parts = [
            self.applies_to and f"on {', '.join(self.applies_to)}",
            conditions.in_words(self.conditions),
            self.needs and f"at tier {' and '.join(self.needs)}",
        ]
        return ", ".join(part for part in parts if part)

    @property
    def rate(self) -> Rate:
        return Rate(self.amount)

    @property
    def rates(self) -> Tiers:
        return [(0, self.rate), *((tier["start"], Rate(Decimal(tier["amount"]))) for tier in self.tiers)]

    @property
    def unit(self) -> str:
        units: dict[str, str] = {
            **dict.fromkeys(self.MONTHLY, "each, a month"),
            **dict.fromkeys(self.PER_CONTRACT, "a contract"),
            self.Kind.SALES_VALUE: "per $1,000,000 of covered sales",
            self.Kind.CAP: "a month at most",
            self.Kind.CREDIT: "credited a month",
            self.Kind.TIER: "",
        }
        return units.get(self.kind, "once")

    @property
    def tier_words(self) -> str:
        if self.kind == self.Kind.TIER:
            return f"{self.measured(Decimal(self.line['at_least']))} or more" + (
                ", leaving out short days" if self.line.get("full_days") else ""
            )
        start = "from number {:,} on" if self.kind in self.MONTHLY else "at {:,} contracts a month"
        steps = [f"{wording.words(rate)} {start.format(number)}" for number, rate in self.rates[1:]]
        return "; ".join([*steps, *([] if self.cap is None else [f"at most {wording.money(self.cap)} a month"])])

    def has_the_scope_of(self, other: "Fee") -> bool:
        return (self.kind, self.conditions, self.capacity) == (other.kind, other.conditions, other.capacity)

    def measured(self, figure: Decimal) -> str:
        """A figure in the unit of this tier test."""
        number = f"{figure.normalize():,f}"
        if self.line["measure"] == Measure.SHARE:
            return f"{number}% of industry total {self.line['industry_total']}"
        return f"{number} contracts a {'day' if self.line['measure'] == Measure.DAILY_AVERAGE else 'month'}"

    @property
    def terms(self) -> str:
        if self.kind == self.Kind.TIER:
            return self.tier_words
        return f"{wording.words(self.rate)} {self.unit}{f' ({self.tier_words})' if self.tier_words else ''}"

    def facts(self) -> Facts:
        return [
            ("Code", self.code),
            ("Applies", self.as_drafted and wording.sentence(self.scope)),
            ("Amount", self.unit and f"{wording.words(self.rate)} {self.unit}"),
            ("Sliding scale" if self.kind in self.MONTHLY else "Tiers", self.tier_words),
            ("From", self.effective_on),
            ("Came with", self.schedule),
        ]

    def next_step(self) -> str:
        if self.example:
            return "The rules give no amounts, so this one is an example. Finance replaces it by drafting a schedule."
        return "Someone other than its proposer must approve it." if self.state == self.State.PROPOSED else ""
