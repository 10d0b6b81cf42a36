from typing import Any

from django import forms

from appeals.errors import course, progress
from appeals.errors.forms.base import MOST_TRADES, SECONDS, QueriesAPrice, State, TradesForm, passed
from appeals.errors.models import Item, Notification, Review
from appeals.errors.models.items import offer_words
from appeals.errors.prices import outside_span
from membership.trades.forms import Symbol
from membership.trades.models import Execution
from membership.trades.symbols import series_symbol
from portal import wording
from portal.casework.fields import AnyFirm, Choice, Choices, Instant, Line, Nested, Paragraphs, Price, Tick, Words
from portal.casework.forms import ActionForm
from portal.casework.letters import cited
from portal.rulebook import assessing
from portal.rulebook.errors import dollars


class TypedTradeForm(ActionForm):
    symbol = Symbol("OSI symbol", series_symbol, max_length=30)
    executed_at = Instant("Executed, in the exchange's time", widget=SECONDS, validators=[passed])
    side = Choice("Your side", [("", ""), *Execution.Side.choices], widget=forms.Select)
    capacity = Choice("Your capacity", [("", ""), *Execution.Capacity.choices], widget=forms.Select)
    price = Price("Price")
    size = forms.IntegerField(label="Contracts", min_value=1, max_value=10**9)
    source_id = Line("Trade id, if known", max_length=64, required=False)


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
    leave_out = Tick("Leave out any trade that cannot be filed on, and file on the rest.", required=False)
    firm = AnyFirm("The firm that telephoned", required=False, help_text="With none, the exchange raises it itself.")
    received_at = Instant("When it called", widget=SECONDS, required=False, validators=[passed])
    caller = Line("Who called", required=False)

    TELEPHONED = ("firm", "received_at", "caller")

    def prepare(self) -> None:
        self.offer("ground", ((key, cited(each.title, each.rule)) for key, each in self.rules.error_grounds.items()))
        if self.case.filer_id:
            self.drop(*self.TELEPHONED)
        else:
            self.order_fields(self.TELEPHONED)
            if self.is_bound and not any(self.data.get(each) for each in self.TELEPHONED):
                self.fields["trades"].required = True
                self.fields["ground"].required = not self.rules.error.own_motion

    def check(self, data: dict[str, Any]) -> None:
        if not self.case.filer_id:
            (self._check_the_call if data["firm"] else self._check_the_exchanges_own)(data)
        typed = data["typed"] = data["typed"] or []
        data["claim"], data["ground"] = data["claim"] or Review.Claim.OBVIOUS, data.get("ground") or "price"
        ids = [each["source_id"] for each in typed if each["source_id"]]
        if not 0 < len(data["trades"]) + len(typed) <= MOST_TRADES:
            self.add_error("trades", f"Choose or type in a trade. A filing takes up to {MOST_TRADES:,}.")
        elif len(set(ids)) < len(ids):
            self.add_error("typed", "Two of these have the same trade id.")
        if data["claim"] == Review.Claim.CATASTROPHIC and data["ground"] != "price":
            self.add_error("ground", "A catastrophic error goes by price alone.")

    def _check_the_call(self, data: dict[str, Any]) -> None:
        for name in self.TELEPHONED:
            if not data[name]:
                self.add_error(name, "A telephoned filing needs this.")

    def _check_the_exchanges_own(self, data: dict[str, Any]) -> None:
        unasked, ground = self.rules.error.own_motion, self.rules.error_grounds.get(data["ground"])
        if data["claim"] == Review.Claim.CATASTROPHIC or any(data[each] for each in ("typed", *self.TELEPHONED)):
            self.add_error("firm", "Only a party can file like this. Choose the firm that telephoned.")
        elif ground and (ground.test == "agreed" or (ground.timed and not unasked)):
            self.add_error("ground", "Only a party can raise this ground. Choose the firm that telephoned.")


class AcknowledgementForm(ActionForm):
    firms = Choices("Who acknowledged", required=False, help_text="For staff. With none chosen, it is all of them.")

    def prepare(self) -> None:
        rows = Notification.visible_to(self.user).filter(review=self.case, acknowledged_at=None)
        self.waiting = list(rows.select_related("firm"))
        self.offer("firms", {str(each.firm.public_id): each.firm.name for each in self.waiting}.items())
        self.fields["firms"].required, self.fields["firms"].help_text = not self.sent_as_json, ""
        if not self.user.is_staff:
            self.drop("firms")

    def check(self, data: dict[str, Any]) -> None:
        firms = data.pop("firms", None)
        data["told"] = [each for each in self.waiting if not firms or str(each.firm.public_id) in firms]


class ProposalForm(QueriesAPrice, TradesForm):
    queries_programs = False

    outcome = Choice("You propose to", [(assessing.ADJUST, "Adjust the price"), (assessing.NULLIFY, "Nullify")])
    price = Price("Price", required=False)

    def fits(self, item: Item) -> bool:
        return progress.may_agree(item, self.case)

    def check_items(self, data: dict[str, Any], items: list[Item]) -> None:
        self.query(data, [outside_span(items, data["price"])] if data["price"] else [])
        if (data.pop("outcome") == assessing.ADJUST) != bool(data["price"]):
            self.add_error("price", "An adjustment needs a price, and a nullification takes none.")
        elif data["price"]:
            self.one_series(items)
        elif any(each.window == course.AFTER_CATASTROPHE for each in items) and not progress.is_mutual(self.case):
            self.add_error("outcome", cited("The parties may agree only on another price", items[0].rule))


class AcceptanceForm(TradesForm):
    terms = Choice(
        "The offer that you accept", help_text="A price, or nullify. It is refused if the offer has changed."
    )

    def fits(self, item: Item) -> bool:
        return item.offered_by_id not in (None, self.user.firm_id) and progress.may_agree(item, self.case)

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
        return any(progress.may_appeal(item, each) for each in self.open)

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
        trade = Execution.objects.filter(firm=self.case.filer_id, source_id=data["source_id"], routed=False).first()
        if len(items) > 1:
            self.add_error("trades", "Choose the one typed-in trade that this is.")
        elif not trade:
            self.add_error("source_id", "The filer has no trade with this id.")
