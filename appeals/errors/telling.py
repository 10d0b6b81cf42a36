"""Events and letters on a review. Its parties may not know each other, and each hears only of its own trades."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from appeals.errors import facts
from appeals.errors.groups import Group, in_groups
from appeals.errors.models import Item, Review
from membership.members.queries import addressee
from portal import wording
from portal.accounts.models import Firm
from portal.casework import letters, pdf
from portal.casework.act import Act
from portal.rulebook.base import plural
from portal.rulebook.errors import dollars
from portal.rulebook.provisions import Appeal


def firms_of(items: Iterable[Item]) -> set[int]:
    return {firm for item in items for firm in item.firms}


def ids(items: Sequence[Item], most: int = 20) -> str:
    return wording.some([str(item) for item in items], most)


def heading(group: Sequence[Item]) -> str:
    contracts = plural(sum(each.size for each in group), "contract")
    prices = " to ".join(dict.fromkeys(dollars(pick(each.price for each in group)) for pick in (min, max)))
    return f"{group[0].symbol} at {prices}: {plural(len(group), 'trade')}, {contracts}"


def tell(act: Act, review: Review, kind: str, summary: str, items: Sequence[Item], *, rule: str, **data: Any) -> None:
    """Notify the parties to these trades. A firm's act reaches the others as the portal's own.

    The trades and their outcomes are listed only for firms that are party to all of them.
    """
    author = act.user.firm_id if act.user else None
    concerned, outcomes = firms_of(items), sorted({each.outcome_title for each in items})
    to_all = {firm for firm in concerned if all(firm in item.firms for item in items)}
    listed: dict[str, Any] = {"trades": ids(items), "outcome": wording.some(outcomes, 3)}
    audiences = [
        (act.on(review), to_all & {author}, listed),
        (act.by_the_portal(review) if author else act.on(review), to_all - {author}, listed),
        (act.by_the_portal(review) if author else act.on(review), concerned - to_all, {}),
    ]
    for by, firms, details in audiences:
        if firms:
            by.record(f"error.{kind}", summary, rule=rule, audience=firms, notify=firms, **details, **data)


def _trades(group: Group) -> list[tuple[str, str]]:
    """Trades that differ in size or price are listed with them, and the arithmetic is that of the first."""
    if len(facts.grouped(group.items)) == 1:
        return [("Trades", ids(group.items, len(group.items)))]
    listed = ", ".join(f"{each} ({each.size:,} at {dollars(each.price)})" for each in group.items)
    return [("Trades", listed), ("Worked for", str(group.first))]


def rulings(items: Sequence[Item]) -> list[pdf.Section]:
    return [
        (
            heading(group.items),
            [
                *_trades(group),
                *((label, letters.cited(text, rule)) for label, text, rule in group.first.working),
                ("Decision", letters.cited(group.first.result, group.first.rule)),
                *[("Changes hands", wording.money(group.effect))] * bool(group.effect),
            ],
        )
        for group in in_groups(items)
    ]


def write(
    act: Act,
    review: Review,
    title: str,
    items: Sequence[Item],
    sections: Callable[[Firm, list[Item]], list[pdf.Section]],
    appeal: Appeal | None = None,
) -> None:
    """Serve each party a decision on its own trades."""
    for firm in Firm.objects.filter(pk__in=firms_of(items)).select_related("profile").order_by("pk"):
        own = [item for item in items if firm.pk in item.firms]
        letters.write(
            act.on(review),
            f"{review.reference}-{title.lower().replace(' ', '-')}",
            f"{title} on {review.reference}, for {firm}",
            to=addressee(firm),
            sections=[("", review.facts()), *rulings(own), *sections(firm, own)],
            appeal=appeal,
            items=[item.source_id for item in own],
            audience=[firm.pk],
        )
