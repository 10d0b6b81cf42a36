from collections import Counter
from typing import Any

from django import forms
from django.core.exceptions import ValidationError

from appeals.errors import course
from appeals.errors.models import Item, Notification, Review
from appeals.errors.models.items import offer_words, result_words
from membership.trades.models import Execution
from membership.trades.symbols import series_symbol
from portal import clock, wording
from portal.accounts.models import Firm
from portal.casework.fields import Choice, Choices, Instant, Line, Nested, Paragraphs, Price, Tick, Words, YesNo
from portal.casework.forms import ActionForm
from portal.casework.letters import cited
from portal.rulebook import assessing
from portal.rulebook.base import plural
from portal.rulebook.clocks import to_second
from portal.rulebook.errors import dollars

State = Item.State
MOST_TRADES = 10_000
MOST_BOXES = 30
SECONDS = forms.DateTimeInput({"type": "datetime-local", "step": "1"}, format="%Y-%m-%dT%H:%M:%S")
FOR_BOTH = "Both parties read this, so name neither."


def _passed(at: Any) -> None:
    if at > clock.now():
        raise ValidationError("This cannot be in the future.")


class TypedTradeForm(ActionForm):
    symbol = Line("OSI symbol", max_length=30)
    executed_at = Instant("Executed, in the exchange's time", widget=SECONDS, validators=[_passed])
    side = Choice("Your side", [("", ""), *Execution.Side.choices], widget=forms.Select)
    capacity = Choice("Your capacity", [("", ""), *Execution.Capacity.choices], widget=forms.Select)
    price = Price("Price")
    size = forms.IntegerField(label="Contracts", min_value=1, max_value=10**9)
    source_id = Line("Trade id, if known", max_length=64, required=False)

    def clean_symbol(self) -> str:
        try:
            return series_symbol(self.cleaned_data["symbol"])
        except ValueError as error:
            raise ValidationError(str(error)) from None


class FilingForm(ActionForm):
    trades = Words("Trade ids", longest=64, required=False)
    typed = Nested(
        "Trades that have not reached the portal", TypedTradeForm, many=True, row_label="Trade", required=False
    )
    claim = Choice("Claim", Review.Claim.choices, required=False, help_text="An obvious error, unless given.")
    ground = Choice(
        "Ground", required=False, widget=forms.Select, help_text="For an obvious error. The price, unless given."
    )
    circumstances = Paragraphs(
        "Unusual circumstances",
        rows=2,
        required=False,
        help_text="If the filing is late, say why, now or afterwards. Only officials and a panel read this.",
    )

    def prepare(self) -> None:
        grounds = {
            key: each
            for key, each in self.rules.error_grounds.items()
            if self.case.filer_id or not (each.timed or each.test == "agreed")
        }
        self.offer("ground", ((key, cited(each.title, each.rule)) for key, each in grounds.items()))
        if not self.case.filer_id:
            self.keep("trades", "ground")
            self.fields["trades"].required = self.fields["ground"].required = True
            self.fields["ground"].help_text = ""

    def check(self, data: dict[str, Any]) -> None:
        typed = data.setdefault("typed", [])
        data["claim"], data["ground"] = data.get("claim") or Review.Claim.OBVIOUS, data["ground"] or "price"
        ids = [each["source_id"] for each in typed if each["source_id"]]
        if not 0 < len(data["trades"]) + len(typed) <= MOST_TRADES:
            self.add_error("trades", f"Choose or type in a trade. A filing takes up to {MOST_TRADES:,}.")
        elif len(set(ids)) < len(ids):
            self.add_error("typed", "Two of these have the same trade id.")
        if data["claim"] == Review.Claim.CATASTROPHIC and data["ground"] != "price":
            self.add_error("ground", "A catastrophic error goes by price alone.")


class TradesForm(ActionForm):
    """For an action on some of a review's trades. It passes them on as `items`."""

    trades = Words("Only these trades", longest=64, required=False, help_text="With none given, it is all of them.")

    def fits(self, item: Item) -> bool:
        return item.state == State.OPEN

    def prepare(self) -> None:
        rows = Item.visible_to(self.user).filter(review=self.case).order_by("pk")
        self.items = [item for item in rows if self.fits(item)]
        if len(self.items) < 2:
            self.fields["trades"].widget = forms.MultipleHiddenInput()
        elif len(self.items) <= MOST_BOXES:
            boxes = [(self.key(each), f"{each}: {each.symbol} at {dollars(each.price)}") for each in self.items]
            self.fields["trades"].widget = forms.CheckboxSelectMultiple(choices=boxes)
            self.initial["trades"] = [key for key, _ in boxes]

    @staticmethod
    def key(item: Item) -> str:
        return item.source_id or str(item.public_id)

    def check(self, data: dict[str, Any]) -> None:
        asked = set(data.pop("trades"))
        data["items"] = [each for each in self.items if not asked or {each.source_id, str(each.public_id)} & asked]
        known = {key for each in self.items for key in (each.source_id, str(each.public_id))}
        if unknown := sorted(asked - known):
            self.add_error(None, f"This does not apply to: {wording.some(unknown)}.")
        elif not data["items"]:
            self.add_error(None, "There is no trade left to which this applies.")
        else:
            self.check_items(data, data["items"])

    def check_items(self, data: dict[str, Any], items: list[Item]) -> None:
        """Test the other answers against the chosen trades."""

    def one_series(self, items: list[Item]) -> None:
        if len({each.symbol for each in items}) > 1:
            self.add_error("trades", "A price is for one series. Choose that series' trades.")


class PriceForm(TradesForm):
    theoretical_price = Price("Theoretical price", zero=True)
    reason = Paragraphs("Reason", rows=2, help_text=FOR_BOTH)

    def check_items(self, data: dict[str, Any], items: list[Item]) -> None:
        self.one_series(items)


class FactsForm(TradesForm):
    verified = YesNo("Is the ground made out?", required=False)
    underlying_print = Price("The erroneous print in the underlying", required=False)
    average_trade = Price("Its average trade", required=False, help_text="Two minutes each side, without that print.")
    underlying_bid = Price("The underlying's bid", required=False)
    underlying_ask = Price("The underlying's offer", required=False)
    average_width = Price("Its average quote width", required=False, help_text="Two minutes each side.")
    adjusted_price = Price("Price to adjust to", required=False, help_text="Where the rule leaves it to officials.")
    reason = Paragraphs("What shows it", rows=2, help_text=FOR_BOTH)

    def prepare(self) -> None:
        super().prepare()
        ground, error, quote = self.case.grounds, self.rules.error, ["underlying_bid", "underlying_ask"]
        asked = {
            "price": quote * bool(error.wide_underlying),
            "bad_print": ["verified", "underlying_print", "average_trade", "average_width"],
            "wide_quote": ["verified", *quote, "average_width"],
            "parity": ["verified", *quote],
        }.get(ground.test, ["verified"])
        priced = ground.remedy == "chosen" or (ground.remedy == "usual" and not error.adjustment)
        self.keep("trades", "reason", *asked, *["adjusted_price"] * priced)
        if ground.remedy == "chosen":
            self.fields["adjusted_price"].help_text = "With none, the trade is nullified."

    def check_items(self, data: dict[str, Any], items: list[Item]) -> None:
        if data.get("adjusted_price"):
            self.one_series(items)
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
        outcomes = [f"{result_words(each.outcome, each.new_price)}{', filed late' * each.late}" for each in self.items]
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

    def notes(self) -> list[str]:
        proposed = self.case.items.filter(state=State.PROPOSED).select_related("ruling__official")
        said = (
            f"{each.ruling.official} rules: {result_words(each.outcome, each.new_price)}. {each.ruling.reasons}"
            for each in proposed
        )
        return list(dict.fromkeys(said))[:10]


class CallForm(ActionForm):
    firms = Choices("Who was told", required=False, help_text="With none chosen, it is all of them.")
    at = Instant("When", widget=SECONDS, required=False, validators=[_passed], help_text="Now, unless given.")
    spoke_to = Line("Who took the call", required=False)
    acknowledged = Tick("They acknowledged it.", required=False)

    def prepare(self) -> None:
        self.waiting = list(self.case.notifications.filter(notified_at=None).select_related("firm__profile", "ruling"))
        firms = {str(each.firm.public_id): each.firm for each in self.waiting}
        self.offer("firms", ((key, ", ".join([firm.name, *phones(firm)])) for key, firm in firms.items()))
        self.initial["firms"] = list(firms)

    def check(self, data: dict[str, Any]) -> None:
        firms = data.pop("firms")
        data["told"] = [each for each in self.waiting if not firms or str(each.firm.public_id) in firms]
        if data["at"] and any(data["at"] < to_second(each.ruling.made_at) for each in data["told"]):
            self.add_error("at", "That is before the ruling was made.")


def phones(firm: Firm) -> list[str]:
    contacts = firm.profile.answers.get("contacts") or [] if hasattr(firm, "profile") else []
    return [f"{each['name']} {each['phone']}" for each in contacts[:2] if each.get("phone")]


class AcknowledgementForm(ActionForm):
    firms = Choices("Who acknowledged", required=False, help_text="For staff. With none chosen, it is all of them.")

    def prepare(self) -> None:
        rows = Notification.visible_to(self.user).filter(review=self.case, acknowledged_at=None)
        self.waiting = list(rows.select_related("firm"))
        self.offer("firms", {str(each.firm.public_id): each.firm.name for each in self.waiting}.items())
        self.drop(*["firms"] * (not self.user.is_staff))

    def check(self, data: dict[str, Any]) -> None:
        firms = data.pop("firms", None)
        data["told"] = [each for each in self.waiting if not firms or str(each.firm.public_id) in firms]


class ProposalForm(TradesForm):
    outcome = Choice("You propose to", [(assessing.ADJUST, "Adjust the price"), (assessing.NULLIFY, "Nullify")])
    price = Price("Price", required=False)

    def fits(self, item: Item) -> bool:
        return course.may_agree(item, self.case)

    def check_items(self, data: dict[str, Any], items: list[Item]) -> None:
        if (data.pop("outcome") == assessing.ADJUST) != bool(data["price"]):
            self.add_error("price", "An adjustment needs a price, and a nullification takes none.")
        elif data["price"]:
            self.one_series(items)
        elif any(each.window == course.AFTER_CATASTROPHE for each in items) and not course.is_mutual(self.case):
            self.add_error("outcome", cited("The parties may agree only on another price", items[0].rule))


class AcceptanceForm(TradesForm):
    terms = Choice(
        "The offer that you accept", help_text="A price, or nullify. It is refused if the offer has changed."
    )

    def fits(self, item: Item) -> bool:
        return item.offered_by_id not in (None, self.user.firm_id) and course.may_agree(item, self.case)

    def prepare(self) -> None:
        super().prepare()
        offers = {each.offer: wording.sentence(offer_words(each.offered_price)) for each in self.items}
        self.offer("terms", offers.items())
        self.fields["terms"].help_text = ""
        self.initial["terms"] = next(iter(offers)) if len(offers) == 1 else None

    def check_items(self, data: dict[str, Any], items: list[Item]) -> None:
        offer = data.pop("terms")
        if not (offered := [each for each in items if each.offer == offer]):
            self.add_error("terms", "That offer is not for these trades.")
        data["items"] = offered


class AppealForm(TradesForm):
    grounds = Paragraphs("Why the ruling is wrong", rows=3, help_text="Only staff and the panel read this.")

    def prepare(self) -> None:
        rows = self.case.notifications.filter(firm=self.user.firm_id)
        self.open = list(rows.filter(state__in=Notification.APPEALABLE))
        super().prepare()

    def fits(self, item: Item) -> bool:
        return any(course.may_appeal(item, each) for each in self.open)

    def notes(self) -> list[str]:
        error, due = self.rules.error, min(filter(None, (each.appeal_by for each in self.open)), default=None)
        notes = [cited(f"You have until {wording.instant(due)}", error.appeal.rule)] if due and error.appeal else []
        if charge := error.appeal_charge:
            notes.append(
                cited(f"If the panel upholds the ruling, you are charged {dollars(charge.amount)}", charge.rule)
            )
        return notes

    def check_items(self, data: dict[str, Any], items: list[Item]) -> None:
        data["notifications"] = [each for each in self.open if each.ruling_id in {item.ruling_id for item in items}]


class CircumstancesForm(ActionForm):
    circumstances = Paragraphs("Unusual circumstances", help_text="Only officials and a panel read this.")


class WithdrawalForm(TradesForm):
    def fits(self, item: Item) -> bool:
        if self.user.is_staff:
            return item.state == State.UNMATCHED or (item.state == State.OPEN and not item.filed_by)
        return item.state in (State.UNMATCHED, State.OPEN) and self.user.firm_id in item.filed_by


class MatchForm(TradesForm):
    source_id = Line("The trade's id", max_length=64)

    def fits(self, item: Item) -> bool:
        return item.state == State.UNMATCHED

    def check_items(self, data: dict[str, Any], items: list[Item]) -> None:
        trade = Execution.objects.filter(firm=self.case.filer_id, source_id=data["source_id"]).first()
        if len(items) > 1:
            self.add_error("trades", "Choose the one typed-in trade that this is.")
        elif not trade:
            self.add_error("source_id", "The filer has no trade with this id.")
