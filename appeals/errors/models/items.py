from decimal import ROUND_HALF_UP, Decimal
from typing import Any

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q

from appeals.errors.models.reviews import Review, Ruling
from appeals.panels.models import Question
from membership.trades.models.prices import price_field
from portal.accounts.models import Firm, User
from portal.records import Record
from portal.rulebook import assessing
from portal.rulebook.base import plural
from portal.rulebook.errors import dollars
from portal.rulebook.grounds import Trade
from portal.wording import price_words


def result_words(outcome: str, price: Decimal | None) -> str:
    return f"Adjust to {dollars(price)}" if outcome == assessing.ADJUST and price else str(Item.Outcome(outcome).label)


def offer_words(price: Decimal | None) -> str:
    return f"adjust to {dollars(price)}" if price else "nullify"


class Item(Record):
    """One trade in a review."""

    route = "error-trades"

    class State(models.TextChoices):
        UNMATCHED = "unmatched", "Waiting for the trade"
        OPEN = "open", "Under review"
        PROPOSED = "proposed", "With a second official"
        PENDING = "pending", "Applies unless agreed otherwise"
        DONE = "done", "Decided"
        WITHDRAWN = "withdrawn"

    class Outcome(models.TextChoices):
        ADJUST = assessing.ADJUST
        NULLIFY = assessing.NULLIFY
        STANDS = assessing.STANDS, "The trade stands"
        SETS_PRICE = assessing.SETS_PRICE, "An official sets the price"
        VERIFIES = assessing.VERIFIES, "An official verifies the facts"
        NOT_AVAILABLE = assessing.NOT_AVAILABLE

    class By(models.TextChoices):
        OFFICIAL = "official", "The ruling"
        AGREEMENT = "agreement"
        PANEL = "panel", "The panel"

    UNDECIDED = (State.UNMATCHED, State.OPEN, State.PROPOSED)

    review = models.ForeignKey(Review, models.PROTECT, related_name="items")
    catastrophic = models.BooleanField()
    ground = models.CharField(max_length=40)
    state = models.CharField("status", max_length=20, choices=State, default=State.OPEN)

    source_id = models.CharField(max_length=64, db_collation="C", db_index=True, blank=True)
    symbol = models.CharField(max_length=30)
    executed_at = models.DateTimeField()
    price = price_field(null=False)
    size = models.IntegerField()
    multiplier = models.IntegerField(default=100)
    buyer = models.ForeignKey(Firm, models.PROTECT, null=True, related_name="+")
    seller = models.ForeignKey(Firm, models.PROTECT, null=True, related_name="+")
    market = models.JSONField(default=dict, help_text="The trade as `assessing.Trade` reads it.")

    filed_by = ArrayField(models.BigIntegerField(), default=list)
    notice_due_at = models.DateTimeField(null=True)
    notice_rule = models.CharField(max_length=100, blank=True)
    late = models.BooleanField(default=False)

    # What the rule gives, and then what was decided.
    theoretical_price: Any = models.DecimalField(max_digits=13, decimal_places=5, null=True)
    threshold = price_field()
    working = models.JSONField(default=list, help_text="Each step's label, arithmetic and rule.")
    window = models.CharField(max_length=30, blank=True, help_text="The clock for agreeing otherwise.")
    outcome = models.CharField(max_length=20, choices=Outcome, blank=True)
    new_price = price_field()
    size_left = models.IntegerField(null=True, help_text="The contracts that stand, if only a part is nullified.")
    rule = models.CharField(max_length=100, blank=True)

    ruling = models.ForeignKey(Ruling, models.PROTECT, null=True, related_name="items")
    question = models.ForeignKey(Question, models.PROTECT, null=True, related_name="items")
    appealed_by = ArrayField(models.BigIntegerField(), default=list)
    appealable = models.BooleanField(default=True)
    decided_by = models.CharField(max_length=20, choices=By, blank=True)
    applied = models.BooleanField(default=False, help_text="It has a say in how the trade stands.")
    disclosed = models.BooleanField(default=False)
    agree_by = models.DateTimeField(null=True)
    offered_by = models.ForeignKey(Firm, models.PROTECT, null=True, related_name="+")
    offered_price = price_field(help_text="Null in an offer to nullify.")

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["source_id", "catastrophic", "ground"],
                condition=Q(state__in=["open", "proposed", "pending"]),
                name="one_live_claim_on_a_trade",
            )
        ]
        indexes = [models.Index(fields=["review"], condition=Q(state="unmatched"), name="typed_trades_to_match")]

    def __str__(self) -> str:
        return self.source_id or f"Typed in: {self.size} {self.symbol}"

    @classmethod
    def belonging_to(cls, firm_id: int) -> Q:
        return Q(buyer_id=firm_id) | Q(seller_id=firm_id)

    @property
    def home(self) -> Review:
        return self.review

    @property
    def title(self) -> str:
        return str(self)

    @property
    def status(self) -> str:
        return self.get_state_display()

    @property
    def firms(self) -> set[int]:
        return {each for each in (self.buyer_id, self.seller_id) if each}

    @property
    def trade(self) -> Trade:
        return Trade.model_validate(self.market)

    @property
    def price_title(self) -> str:
        return price_words(self.price)

    @property
    def outcome_title(self) -> str:
        if not self.outcome or self.state == self.State.WITHDRAWN:
            return ""
        return ("Proposed: " if self.state in self.UNDECIDED else "") + self.result

    @property
    def result(self) -> str:
        if self.is_partly_nullified:
            return f"Nullify all but {plural(self.size_left or 0, 'contract')}"
        return result_words(self.outcome, self.new_price) if self.outcome else ""

    @property
    def is_partly_nullified(self) -> bool:
        return self.outcome == assessing.NULLIFY and bool(self.size_left)

    @property
    def is_time_barred(self) -> bool:
        """A ruling has refused to excuse its lateness."""
        return bool(self.late and self.ruling and not self.ruling.excused)

    @property
    def is_nullified(self) -> bool:
        return self.outcome == assessing.NULLIFY and not self.size_left

    @property
    def at_stake(self) -> Decimal:
        """In dollars: from the execution to the adjusted price or, with none, to the theoretical one."""
        fair = self.new_price or self.theoretical_price
        contracts = self.size - (self.size_left or 0) * self.is_partly_nullified
        moved = Decimal(0) if fair is None else abs(self.price - fair) * contracts * self.multiplier
        return moved.quantize(assessing.CENT, ROUND_HALF_UP)

    @property
    def effect(self) -> Decimal:
        """The dollars that change hands by its outcome."""
        return self.at_stake if self.outcome in (assessing.ADJUST, assessing.NULLIFY) else Decimal("0.00")

    def effect_on(self, firm_id: int) -> Decimal:
        """What a party gains by the outcome or, if negative, loses. A buyer gains when the price comes down."""
        comes_down = (self.new_price or self.theoretical_price or 0) < self.price
        return self.effect * ((self.buyer_id == firm_id) - (self.seller_id == firm_id)) * (1 if comes_down else -1) + 0

    @property
    def offer(self) -> str:
        """The terms on offer, as the API names them."""
        return "" if not self.offered_by_id else price_words(self.offered_price) or "nullify"

    @property
    def likeness(self) -> tuple[Any, ...]:
        """Trades that share it are shown, and voted on, as one."""
        decided = (
            self.state,
            self.outcome,
            self.new_price,
            self.size_left,
            self.decided_by,
            self.late,
            self.question_id,
        )
        return (self.symbol, self.price, str(self.working), *decided)

    def named_to(self, user: User, firm: Firm | None) -> Firm | None:
        return firm if user.is_staff or self.disclosed or (firm and firm.pk == user.firm_id) else None
