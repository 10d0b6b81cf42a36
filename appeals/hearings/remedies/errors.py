"""For a rulebook under which a ruling on an erroneous trade is appealed to a hearing."""

from decimal import Decimal

from appeals.errors import course, telling
from appeals.errors.models import Item, Review
from appeals.errors.prices import outside_span
from appeals.hearings.remedy import AMOUNT, REVERSE, Overtaken, Relief, remedy
from portal.casework import pdf
from portal.casework.act import Act
from portal.rulebook.assessing import ADJUST, NULLIFY, STANDS

OUTCOMES = {
    REVERSE: "The trades stand as executed",
    NULLIFY: "The trades are nullified",
    AMOUNT: "The trades are adjusted",
}


def _open_to_change(review: Review, ids: list[str]) -> list[Item]:
    """What the parties have agreed is theirs."""
    rows = review.items.filter(source_id__in=ids, state__in=[Item.State.PENDING, Item.State.DONE])
    return list(rows.exclude(decided_by=Item.By.AGREEMENT).order_by("pk"))


def _one_series(review: Review, ids: list[str], price: Decimal) -> None:
    if len({item.symbol for item in _open_to_change(review, ids)}) > 1:
        raise ValueError("The trades are in more than one series, so one price cannot serve.")


def _appealed(review: Review, act: Act, pending: bool) -> None:
    summary = f"{review}: {'a party has appealed to a hearing' if pending else 'an appeal is withdrawn'}"
    note = "Its result binds every party to those trades. To be heard, appeal before it is held." * pending
    act.record("error.appealed", summary, rule=review.rule, notify=review.parties, note=note)


def _extract(review: Review, ids: list[str]) -> list[pdf.Section]:
    return [("", review.facts()), *telling.rulings(list(review.items.filter(source_id__in=ids).order_by("pk")))]


@remedy(
    Review,
    outcomes=lambda _: OUTCOMES,
    check_amount=_one_series,
    query_amount=lambda review, ids, price: outside_span(_open_to_change(review, ids), price),
    appealed=_appealed,
    extract=_extract,
    item="trade",
)
def ruling(review: Review, act: Act, relief: Relief) -> None:
    if not (items := _open_to_change(review, relief.items)):
        raise Overtaken
    rule = relief.decision.rule
    for item in items:
        result = {NULLIFY: NULLIFY, AMOUNT: ADJUST if relief.amount != item.price else STANDS}.get(
            relief.outcome, STANDS
        )
        course.shut(item)
        item.outcome, item.new_price = result, relief.amount if result == ADJUST else None
        item.size_left = None  # a hearing changes a trade whole
        item.decided_by, item.rule, item.working = (
            Item.By.PANEL,
            rule,
            [*item.working, ("Hearing", relief.reason, rule)],
        )
        item.disclosed |= bool(act.rules.error.disclosure and result != STANDS)
    course.enact(review, act, items)
    telling.write(act, review, "Decision on appeal", items, lambda *_: [])
    telling.tell(act, review, "panel_decided", f"{review}: the ruling is changed on appeal", items, rule=rule)
    course.advance(review, act)
