from typing import Any
from uuid import uuid4

from django.db import models
from django.db.models import Case, F, Func, OuterRef, Q, QuerySet, Subquery, Value, When
from django.db.models.functions import NullIf
from django.db.models.lookups import Exact

from membership.members.orders import AuctionRole, OrderCapacity, OrderLiquidity, liquidity_words
from membership.trades.models.corrections import Correction, ExerciseCorrection, ExerciseRole
from membership.trades.models.directory import Series
from membership.trades.models.priced import Priced, TogetherQuerySet
from membership.trades.models.prices import price_field
from portal.accounts.models import Firm, User
from portal.accounts.roles import StaffRole
from portal.casework.models import ReviewedCase
from portal.clock import rules_in_force
from portal.records import Facts, Record, append_only
from portal.wording import price_words, quote_words

# A random id that begins with the second. Wholly random ones would each go to another page of their index, which after
# a few months is far larger than memory. The 90 random bits that remain still cannot be guessed.
RISING_ID = "overlay(gen_random_uuid()::text PLACING to_hex(date_part('epoch', clock_timestamp())::int8) FROM 1)::uuid"


class Reported(Record):
    """What the trading system reports. There are millions, so the loader checks their references, not the database."""

    public_id = models.UUIDField(default=uuid4, db_default=Func(template=RISING_ID), unique=True, editable=False)
    source_id = models.CharField(max_length=64, db_collation="C", help_text="The trading system's id.")
    series = models.ForeignKey(Series, models.DO_NOTHING, db_constraint=False, db_index=False, related_name="+")
    size = models.IntegerField(help_text="In contracts.")
    firm = models.ForeignKey(Firm, models.DO_NOTHING, db_constraint=False, db_index=False, related_name="+")
    mpid = models.CharField(max_length=4)
    clearing_member = models.IntegerField(help_text="Its OCC number.")

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return self.source_id

    @property
    def home(self) -> None:
        """Its line in the list is all there is to show."""
        return None


class Execution(Priced, Reported):
    """One side of a trade. The other side is another firm's row, so that nothing of it can show through."""

    route = "executions"

    class Side(models.TextChoices):
        BUY = "buy"
        SELL = "sell"

    Capacity, Liquidity = OrderCapacity, OrderLiquidity

    executed_at = models.DateTimeField(db_index=True)
    price = price_field(null=False)
    side = models.CharField(max_length=4, choices=Side, db_collation="C")
    capacity = models.CharField(max_length=20, choices=Capacity)
    liquidity = models.CharField(max_length=5, choices=Liquidity)
    opening = models.BooleanField(help_text="False if it closes a position.")
    limit_price = price_field()
    bid = price_field(help_text="The national best bid just before the trade.")
    ask = price_field()
    away_bid = price_field(help_text="The best bid of the other exchanges.")
    away_ask = price_field()
    ref_bid = price_field(help_text="The reference bid, to which an error would be adjusted.")
    ref_ask = price_field()
    no_bid_seconds = models.IntegerField(null=True, help_text="For how long the series had had no bid.")
    nearer_strike_no_bid = models.BooleanField(
        null=True, help_text="Whether a lower strike (of a call) or a higher one (of a put) had no bid."
    )
    narrowest_spread = price_field(help_text="Of the national quote, in the seconds before that the rule looks at.")
    order_id = models.CharField(max_length=64, blank=True, db_default="", default="")
    account = models.CharField(max_length=64, blank=True, db_default="", default="")
    at_open = models.BooleanField(db_default=False, default=False, help_text="It traded in the opening auction.")
    complex = models.BooleanField(db_default=False, default=False, help_text="It is a leg of a complex order.")
    auction_role = models.CharField(max_length=10, choices=AuctionRole, blank=True, db_default="", default="")
    routed = models.BooleanField(db_default=False, default=False, help_text="The order was sent on to another market.")
    routed_in = models.BooleanField(db_default=False, default=False, help_text="The order came from another exchange.")
    ordered_at = models.DateTimeField(null=True, help_text="When the order was sent.")

    objects = TogetherQuerySet.as_manager()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["source_id", "side"], name="one_row_per_side")]
        indexes = [
            models.Index(fields=["firm", "executed_at"], name="executions_of_a_firm"),
            models.Index(fields=["series", "executed_at"], name="executions_of_a_series"),
            models.Index(fields=["order_id"], condition=~Q(order_id=""), name="executions_of_an_order"),
            models.Index(fields=["account"], condition=~Q(account=""), name="executions_of_an_account"),
        ]
        triggers = append_only()

    @classmethod
    def visible_to(cls, user: User) -> QuerySet[Any]:
        """Each comes with what its latest correction made of it."""
        latest = Correction.objects.filter(source_id=OuterRef("source_id")).order_by("-pk")
        capacity = Case(When(Exact(OuterRef("side"), "buy"), then=F("buyer_capacity")), default=F("seller_capacity"))
        outcomes = {
            "corrected": F("state"),
            "corrected_price": F("price"),
            "corrected_size": F("size"),
            "corrected_capacity": NullIf(capacity, Value("")),
        }
        found = {name: Subquery(latest.values(now=each)[:1]) for name, each in outcomes.items()}
        return super().visible_to(user).annotate(**found)

    @property
    def correction_title(self) -> str:
        state, price, size, capacity = (
            getattr(self, f"corrected{part}", None) for part in ("", "_price", "_size", "_capacity")
        )
        if state in (None, Correction.State.NULLIFIED):
            return (state or "").capitalize()
        changes = [
            price != self.price and f"adjusted to {price_words(price)}",
            size and f"size {size:,}",
            capacity and OrderCapacity(capacity).label.lower(),
        ]
        return (", ".join(filter(None, changes)) or str(state)).capitalize()

    @property
    def price_title(self) -> str:
        return price_words(self.price)

    @property
    def quote(self) -> str:
        return quote_words(self.bid, self.ask)

    @property
    def side_title(self) -> str:
        return f"{self.get_side_display()} to {'open' if self.opening else 'close'}"

    @property
    def capacity_title(self) -> str:
        return f"{self.get_capacity_display()}, {liquidity_words(self.liquidity)}"


class Exercise(Reported):
    route = "exercises"

    Role = ExerciseRole

    exercised_on = models.DateField(db_index=True)
    role = models.CharField(max_length=10, choices=Role, help_text="The holder exercises, and the writer is assigned.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["source_id"], name="one_row_per_exercise")]
        indexes = [
            models.Index(fields=["firm", "exercised_on"], name="exercises_of_a_firm"),
            models.Index(fields=["series"], name="exercises_of_a_series"),
        ]
        triggers = append_only()

    @classmethod
    def visible_to(cls, user: User) -> QuerySet[Any]:
        """Each comes with what its latest correction made of it."""
        latest = ExerciseCorrection.objects.filter(exercise=OuterRef("pk")).order_by("-pk")
        found = {f"corrected_{name}": Subquery(latest.values(name)[:1]) for name in ("size", "role")}
        return super().visible_to(user).annotate(**found)

    @property
    def correction_title(self) -> str:
        size, role = (getattr(self, name, None) for name in ("corrected_size", "corrected_role"))
        return "" if size is None else f"{size:,} {role}" if size else "Cancelled"

    @property
    def role_title(self) -> str:
        return self.get_role_display()


class TradeFlag(ReviewedCase):
    """A firm's trades under one MPID during one stretch in which it was not eligible. The firm does not see it."""

    route = "trade-flags"
    readers = (StaffRole.REGULATION, StaffRole.MARKET_CONTROL, StaffRole.EXECUTIVE, StaffRole.AUDITOR)
    inert = True

    class State(models.TextChoices):
        OPEN = "open", "To review"
        REVIEWED = "reviewed"

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    reference = models.CharField(max_length=20, unique=True)
    mpid = models.CharField(max_length=4)
    capacity = models.CharField(max_length=40)
    why = models.TextField()
    rule = models.CharField(max_length=100, blank=True)
    closing_only = models.BooleanField(help_text="Only its opening trades count.")
    starts_at = models.DateTimeField(null=True, help_text="Of the stretch. Null if the firm had never been eligible.")
    first_at = models.DateTimeField()
    last_at = models.DateTimeField()
    after = models.BigIntegerField(help_text="It covers executions with a key above this, up to `through`.")
    through = models.BigIntegerField()
    count = models.IntegerField(default=0)
    state = models.CharField("status", max_length=20, choices=State, default=State.OPEN)

    def __str__(self) -> str:
        return f"Flag {self.reference}"

    @classmethod
    def belonging_to(cls, firm_id: int) -> Q:
        return Q(pk=None)

    def narrow(self, rows: QuerySet[Execution]) -> QuerySet[Execution]:
        rows = rows.filter(firm=self.firm_id, mpid=self.mpid, pk__gt=self.after, pk__lte=self.through)
        return rows.filter(
            executed_at__range=(self.first_at, self.last_at), **{"opening": True} if self.closing_only else {}
        )

    def facts(self) -> Facts:
        return [
            ("Firm", self.firm),
            ("MPID", f"{self.mpid}, {rules_in_force().capacity_title(self.capacity)}"),
            ("Why it could not open positions" if self.closing_only else "Why it could not trade", self.why),
            ("Executions", f"{self.count:,}"),
            ("First", self.first_at),
            ("Last", self.last_at),
        ]

    def next_step(self) -> str:
        return "The trades stand. Review them, and record what was decided." if self.state == self.State.OPEN else ""
