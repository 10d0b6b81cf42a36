from collections.abc import Iterable
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db.models import QuerySet

from appeals.errors.models import Incident, Item, Review
from portal import clock, wording
from portal.accounts.models import User
from portal.casework.fields import Tick, Words
from portal.casework.forms import ActionForm
from portal.rulebook.errors import dollars

State = Item.State
MOST_TRADES = 10_000
MOST_BOXES = 30
SECONDS = forms.DateTimeInput({"type": "datetime-local", "step": "1"}, format="%Y-%m-%dT%H:%M:%S")
FOR_BOTH = "Every party reads this, so name none."


def passed(at: Any) -> None:
    if at > clock.now():
        raise ValidationError("This cannot be in the future.")


def trades_of(case: Review | Incident, user: User) -> QuerySet[Item]:
    rows = case.trades_for(user) if isinstance(case, Incident) else Item.visible_to(user).filter(review=case)
    return rows.select_related("review")


class QueriesAPrice(ActionForm):
    """A price that looks like a slip is refused until it is confirmed. A page offers the box only then."""

    queries_programs = True  # not for an action whose API took any price before

    confirm_price = Tick("I have checked the price, and it is meant.", required=False)

    def prepare(self) -> None:
        super().prepare()
        self.order_fields([name for name in self.fields if name != "confirm_price"])
        if not self.is_bound:
            self.drop("confirm_price")

    def query(self, data: dict[str, Any], doubts: Iterable[str]) -> None:
        waived = data.pop("confirm_price") or (self.sent_as_json and not self.queries_programs)
        if not waived and (doubt := next(filter(None, doubts), "")):
            self.add_error("confirm_price", f"{doubt} Correct it, or confirm it.")


class TradesForm(ActionForm):
    """For an action on some of a review's trades. It passes them on as `items`."""

    trades = Words("Only these trades", longest=64, required=False, help_text="With none given, it is all of them.")

    def fits(self, item: Item) -> bool:
        return item.state == State.OPEN

    def prepare(self) -> None:
        self.items = [item for item in trades_of(self.case, self.user).order_by("pk") if self.fits(item)]
        self.offer_trades()

    def offer_trades(self) -> None:
        if len(self.items) < 2:
            self.fields["trades"].widget = forms.MultipleHiddenInput()
        elif len(self.items) <= MOST_BOXES:
            boxes = [
                (self.key(each), f"{each}: {wording.series(each.symbol)} at {dollars(each.price)}")
                for each in self.items
            ]
            self.fields["trades"].widget = forms.CheckboxSelectMultiple(choices=boxes)
            self.initial["trades"] = [key for key, _ in boxes]
            if not self.sent_as_json:
                self.fields["trades"].required, self.fields["trades"].help_text = True, ""
                self.fields["trades"].label = "Trades"

    @staticmethod
    def key(item: Item) -> str:
        return item.source_id or str(item.public_id)

    def check(self, data: dict[str, Any]) -> None:
        self.choose(data, self.items)

    def choose(self, data: dict[str, Any], items: list[Item]) -> None:
        asked = set(data.pop("trades"))
        data["items"] = [each for each in items if not asked or {each.source_id, str(each.public_id)} & asked]
        known = {key for each in items for key in (each.source_id, str(each.public_id))}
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
