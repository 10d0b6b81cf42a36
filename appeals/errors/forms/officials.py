from collections import Counter
from typing import Any

from django import forms

from appeals.errors.forms.base import FOR_BOTH, SECONDS, State, TradesForm, passed
from appeals.errors.models import Item, Review
from portal import wording
from portal.accounts.models import Firm
from portal.casework.fields import Choices, Instant, Line, Paragraphs, Price, Tick, YesNo
from portal.casework.forms import ActionForm
from portal.casework.letters import cited
from portal.rulebook import assessing
from portal.rulebook.base import plural
from portal.rulebook.clocks import to_second
from portal.rulebook.schema import Rules


def ask_for_the_vendor(form: ActionForm) -> None:
    if vendor := form.rules.error.vendor_price:
        field = form.fields["price_source"]
        field.required, field.help_text = True, cited("The vendor that the exchanges share", vendor.rule)


class PriceForm(TradesForm):
    theoretical_price = Price("Theoretical price", zero=True)
    price_source = Line("Whose figure it is", max_length=80, required=False)
    reason = Paragraphs("Reason", rows=2, help_text=FOR_BOTH)

    def prepare(self) -> None:
        super().prepare()
        ask_for_the_vendor(self)

    def check_items(self, data: dict[str, Any], items: list[Item]) -> None:
        self.one_series(items)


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
    excuse = YesNo("Do unusual circumstances excuse the late filing?", required=False)
    unrelated = Tick("I am related to none of the parties.", required=False)
    reasons = Paragraphs("Reasons", rows=2, required=False, help_text=f"The arithmetic is given anyway. {FOR_BOTH}")
    revision = forms.IntegerField(
        label="The review's revision, so that a change since then is refused", required=False, widget=forms.HiddenInput
    )

    def prepare(self) -> None:
        super().prepare()
        self.initial["revision"] = self.case.revision
        if not self.sent_as_json:
            self.drop(*["excuse"] * (not any(each.late for each in self.items)))
            self.drop(*["unrelated"] * (not self.rules.error.officials.two))

    def notes(self) -> list[str]:
        outcomes = [f"{each.result}{', filed late' * each.late}" for each in self.items]
        said = self.case.filings.exclude(circumstances="").select_related("firm")
        counts = [f"{words}: {plural(count, 'trade')}" for words, count in Counter(outcomes).most_common()]
        return [wording.some(counts, 10), *(f"{each.firm} says: {each.circumstances}" for each in said)]

    def check_items(self, data: dict[str, Any], items: list[Item]) -> None:
        late, excused = any(each.late for each in items), data.setdefault("excuse", None)
        heard = [each for each in items if excused or not each.late]
        if (seen := data.pop("revision")) is not None and seen != self.case.revision:
            self.add_error(None, "The review has changed since you opened this page. Go back and look at it again.")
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

    @staticmethod
    def outcome_of(item: Item) -> str:
        unexcused = item.late and item.ruling and not item.ruling.excused
        return "The late filing is not excused" if unexcused else item.result

    def notes(self) -> list[str]:
        proposed = self.case.items.filter(state=State.PROPOSED).select_related("ruling__official")
        said = (f"{each.ruling.official} rules: {self.outcome_of(each)}. {each.ruling.reasons}" for each in proposed)
        return list(dict.fromkeys(said))[:10]


class CallForm(ActionForm):
    firms = Choices("Who was told", required=False, help_text="With none chosen, it is all of them.")
    at = Instant("When", widget=SECONDS, required=False, validators=[passed], help_text="Now, unless given.")
    spoke_to = Line("Who took the call", required=False)
    acknowledged = Tick("They acknowledged it.", required=False)

    def prepare(self) -> None:
        self.waiting = list(self.case.notifications.filter(notified_at=None).select_related("firm__profile", "ruling"))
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
