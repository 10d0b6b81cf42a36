from decimal import Decimal
from functools import cached_property
from operator import attrgetter
from typing import Any

from django import forms

from appeals.errors import complex_orders
from appeals.errors.forms.base import FOR_BOTH, SECONDS, QueriesAPrice, State, TradesForm, passed, trades_of
from appeals.errors.groups import Group, effect_of, in_groups
from appeals.errors.incidents.consistency import contradictions
from appeals.errors.models import Filing, Incident, Item, Notification, Review
from appeals.errors.prices import outside_market
from portal import wording
from portal.accounts.models import Firm
from portal.casework import locks
from portal.casework.fields import Choices, Instant, Line, Paragraphs, Price, Tick, Words, YesNo
from portal.casework.forms import ActionForm
from portal.casework.letters import cited
from portal.rulebook import assessing
from portal.rulebook.clocks import to_second
from portal.rulebook.errors import Ground
from portal.rulebook.schema import Rules


def ask_for_the_vendor(form: ActionForm) -> None:
    if vendor := form.rules.error.vendor_price:
        field = form.fields["price_source"]
        field.required, field.help_text = True, cited("The vendor that the exchanges share", vendor.rule)


class PriceForm(QueriesAPrice, TradesForm):
    queries_programs = False

    theoretical_price = Price("Theoretical price", zero=True)
    price_source = Line("Whose figure it is", max_length=80, required=False)
    reason = Paragraphs("Reason", rows=2, help_text=FOR_BOTH)

    def prepare(self) -> None:
        super().prepare()
        ask_for_the_vendor(self)

    def check_items(self, data: dict[str, Any], items: list[Item]) -> None:
        self.one_series(items)
        self.query(data, [outside_market(items, data["theoretical_price"])])


def is_priced(ground: Ground, rules: Rules) -> bool:
    """Whether its outcome depends on a theoretical price."""
    return ground.test == "price" or (
        ground.remedy == "usual" and ground.test != "agreed" and bool(rules.error.adjustment)
    )


def findings_for(review: Review, rules: Rules) -> list[str]:
    """What officials can add to the facts, under a review's ground."""
    ground, error, quote = review.grounds, rules.error, ["underlying_bid", "underlying_ask"]
    no_bid = any(each.test == "no_bid" for each in rules.error_grounds.values())
    if review.catastrophic:
        return ["verified"] * bool(error.complex_orders)
    asked = {
        "price": ["verified"] * bool(no_bid or error.complex_orders) + quote * bool(error.wide_underlying),
        "bad_print": ["verified", "underlying_print", "average_trade", "average_width"],
        "wide_quote": ["verified", *quote, "average_width"],
        "parity": ["verified", *quote],
    }.get(ground.test, ["verified"])
    priced = ground.remedy == "chosen" or (ground.remedy == "usual" and not error.adjustment)
    return [] if ground.test == "agreed" else asked + ["adjusted_price"] * priced + ["size_left"] * ground.partial


class FactsForm(TradesForm):
    verified = YesNo("Is the ground made out?", required=False)
    underlying_print = Price("The erroneous print in the underlying", required=False)
    average_trade = Price(
        "Its average trade", required=False, help_text="Over the rule's period on each side, without that print."
    )
    underlying_bid = Price("The underlying's bid", required=False)
    underlying_ask = Price("The underlying's offer", required=False)
    average_width = Price("Its average quote width", required=False, help_text="Over the same period.")
    adjusted_price = Price("Price to adjust to", required=False, help_text="Where the rule leaves it to officials.")
    size_left = forms.IntegerField(
        label="Contracts that stand", min_value=1, required=False, help_text="With none, the whole trade is nullified."
    )
    reason = Paragraphs("What shows it", rows=2, help_text=FOR_BOTH)

    def prepare(self) -> None:
        super().prepare()
        ground = self.case.grounds
        self.keep("trades", "reason", *findings_for(self.case, self.rules))
        if ground.test == "price" and self.rules.error.complex_orders:
            self.fields["verified"].label = "Where two complex orders traded: was it an error?"
        elif "verified" in self.fields and ground.test in ("price", "no_bid"):
            self.fields["verified"].label = "Did the series, and a nearer strike, have no bid as the rule requires?"
        if ground.remedy == "chosen":
            self.fields["adjusted_price"].help_text = "With none, the trade is nullified."

    def check_items(self, data: dict[str, Any], items: list[Item]) -> None:
        if data.get("adjusted_price"):
            self.one_series(items)
        if small := [str(each) for each in items if each.size <= (data.get("size_left") or 0)]:
            self.add_error("size_left", f"That leaves nothing to nullify of {wording.some(small)}.")
        if (data.get("underlying_bid") or 0) > (data.get("underlying_ask") or 10**9):
            self.add_error("underlying_ask", "The offer is below the bid.")
        if all(value is None for name, value in data.items() if name not in ("items", "reason")):
            self.add_error(None, "Give at least one finding.")


class RulingForm(TradesForm):
    """For a review or an incident. Its page is a table, with a box to tick for each group of like trades."""

    page = "errors/ruling.html"
    MOST_GROUPS = 500

    groups = Words("Only these groups", required=False, help_text="Their keys. One that has changed is refused.")
    seen_up_to = forms.IntegerField(
        label="For pages: the last trade shown, so that later filings are left",
        required=False,
        widget=forms.HiddenInput,
    )
    excuse = YesNo("Do unusual circumstances excuse the late filing?", required=False)
    unrelated = Tick("I am related to none of the parties.", required=False)
    reasons = Paragraphs("Reasons", rows=2, required=False, help_text=f"The arithmetic is given anyway. {FOR_BOTH}")
    revision = forms.IntegerField(
        label="The review's revision, so that a change since then is refused", required=False, widget=forms.HiddenInput
    )

    def fits(self, item: Item) -> bool:
        return item.state == State.OPEN and not item.review.by_tribunal

    def offer_trades(self) -> None:
        self.fields["groups"].widget = forms.MultipleHiddenInput()
        self.fields["trades"].help_text = "Their ids. With none given, it is every trade of the ticked rows."

    def prepare(self) -> None:
        super().prepare()
        self.table = in_groups(self.items)
        self.shown, self.last = self.table[: self.MOST_GROUPS], self.items[-1].pk if self.items else 0
        self.initial["groups"] = [each.key for each in self.shown if self.is_ticked(each)]
        if not self.sent_as_json:
            self.drop(*["excuse"] * (not any(each.late for each in self.items)))
            self.drop(*["unrelated"] * (not self.rules.error.officials.two))

    def is_ticked(self, group: Group) -> bool:
        return group.is_ready or group.first.late

    @property
    def ticked(self) -> list[str]:
        return self["groups"].value() or []

    @property
    def effect(self) -> Decimal:
        return effect_of(self.items)

    @property
    def unconfirmed(self) -> list[str]:
        cited_rules = {rule for each in self.table for *_, rule in each.first.working}
        return sorted(cited_rules & self.rules.unconfirmed_rules)

    def contradictions(self, items: list[Item] | None = None) -> list[str]:
        incident = self.case if isinstance(self.case, Incident) else Incident.objects.filter(reviews=self.case).first()
        others = Item.objects.filter(review__incident=incident) if incident else self.case.items.all()
        return contradictions(self.items if items is None else items, others)

    def notes(self) -> list[str]:
        reviews = {each.review_id for each in self.items}
        said = Filing.objects.filter(review__in=reviews).exclude(circumstances="").select_related("firm")
        notes = [f"{each.firm} says: {each.circumstances}" for each in said]
        failing = complex_orders.failing(self.items)
        if legs := failing and sorted(complex_orders.legs_of(failing) - {each.source_id for each in failing}):
            whose = wording.some([str(each) for each in failing])
            notes.append(f"Nullifying {whose} also nullifies these legs of the same orders: {wording.some(legs)}.")
        return notes

    def check(self, data: dict[str, Any]) -> None:
        keys, last = set(data.pop("groups")), data.pop("seen_up_to")
        seen = [
            each for each in in_groups(item for item in self.items if item.pk <= (last or item.pk)) if each.key in keys
        ]
        if len(seen) < len(keys):
            self.add_error(None, "Some rows have changed since you opened this. Look at them again.")
        elif last and not keys:
            self.add_error(None, "Tick at least one row.")
        else:
            self.choose(
                data, sorted((item for each in seen for item in each.items), key=attrgetter("pk")) or self.items
            )

    def check_items(self, data: dict[str, Any], items: list[Item]) -> None:
        late, excused = any(each.late for each in items), data.setdefault("excuse", None)
        heard = [each for each in items if excused or not each.late]
        if (seen := data.pop("revision", None)) is not None and seen != self.case.revision:
            self.add_error(None, "The review has changed since you opened this page. Go back and look at it again.")
        locks.register()  # two officials may be ruling at once, on reviews that share no firm
        if not data["reasons"] and (found := self.contradictions(heard)):
            self.add_error("reasons", f"This contradicts another ruling in the incident. Say why. {found[0]}")
        if late and excused is None:
            self.add_error("excuse", "The filing was late. Answer yes or no.")
        elif late and not data["reasons"]:
            self.add_error("reasons", "Say why the lateness is, or is not, excused.")
        if not data.pop("unrelated", False) and self.rules.error.officials.two:
            self.add_error("unrelated", "Only an official who is related to no party may rule.")
        for outcome, need in ((assessing.SETS_PRICE, "Set the price"), (assessing.VERIFIES, "Record the findings")):
            if waiting := [str(each) for each in heard if each.outcome == outcome]:
                self.add_error(None, f"{need} first, for: {wording.some(waiting)}.")


class ConcurrenceForm(ActionForm):
    unrelated = Tick("I am related to none of the parties.")

    page = "errors/concurring.html"

    @cached_property
    def proposed(self) -> list[Item]:
        rows = trades_of(self.case, self.user).filter(state=State.PROPOSED).exclude(ruling__official=self.user)
        return list(rows.select_related("ruling__official").order_by("pk"))

    def table(self) -> list[Group]:
        return in_groups(self.proposed)

    def notes(self) -> list[str]:
        def said(item: Item) -> str:
            assert item.ruling
            ruled = "The late filing is not excused" if item.is_time_barred else "as below"
            return f"{item.ruling.official} rules: {ruled}. {item.ruling.reasons}"

        return list(dict.fromkeys(map(said, self.proposed)))


class CallForm(ActionForm):
    firms = Choices("Who was told", required=False, help_text="With none chosen, it is all of them.")
    at = Instant("When", widget=SECONDS, required=False, validators=[passed], help_text="Now, unless given.")
    spoke_to = Line("Who took the call", required=False)
    acknowledged = Tick("They acknowledged it.", required=False)

    def prepare(self) -> None:
        rows = Notification.objects.filter(
            review__in=trades_of(self.case, self.user).values("review"), notified_at=None
        )
        self.waiting = list(rows.select_related("firm__profile", "ruling", "review").order_by("pk"))
        firms = {str(each.firm.public_id): each.firm for each in self.waiting}
        self.offer("firms", ((key, ", ".join([firm.name, *phones(firm)])) for key, firm in firms.items()))
        self.initial["firms"] = list(firms)
        self.fields["firms"].required, self.fields["firms"].help_text = not self.sent_as_json, ""

    def check(self, data: dict[str, Any]) -> None:
        firms = data.pop("firms")
        data["told"] = [each for each in self.waiting if not firms or str(each.firm.public_id) in firms]
        if data["at"] and any(data["at"] < to_second(each.ruling.made_at) for each in data["told"]):
            self.add_error("at", "That is before the ruling was made.")


def phones(firm: Firm) -> list[str]:
    contacts = firm.profile.answers.get("contacts") or [] if hasattr(firm, "profile") else []
    return [f"{each['name']} {each['phone']}" for each in contacts[:2] if each.get("phone")]
