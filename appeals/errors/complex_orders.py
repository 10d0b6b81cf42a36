"""When one leg of a complex order cannot be adjusted, the order's other legs are nullified with it."""

from datetime import timedelta

from django.db.models import Q

from appeals.errors import facts
from appeals.errors.models import Item, Review
from membership.trades.correcting import prices_now
from membership.trades.models import Execution
from portal.clock import rules_in_force
from portal.rulebook.assessing import NULLIFY

# The legs of one fill print together. The same order id at another time is another fill, or another order.
SAME_FILL = timedelta(seconds=1)


def legs_of(failed: list[Item]) -> set[str]:
    orders = Q()
    for leg in Execution.objects.filter(source_id__in=[each.source_id for each in failed], complex=True):
        if leg.order_id:
            near = (leg.executed_at - SAME_FILL, leg.executed_at + SAME_FILL)
            orders |= Q(firm=leg.firm_id, order_id=leg.order_id, executed_at__range=near)
    return set(Execution.objects.filter(orders, complex=True).values_list("source_id", flat=True)) if orders else set()


def failing(items: list[Item]) -> list[Item]:
    nullified = (
        each for each in items if each.is_nullified and (each.trade.buyer_complex or each.trade.seller_complex)
    )
    return [each for each in nullified if facts.assessed(each, each.review)[1].whole_order]


def nullify_other_legs(review: Review, items: list[Item]) -> list[Item]:
    """Change those among the items, and return the rest as new ones. Their parties join the review."""
    if not (failed := failing(items)):
        return []
    legs, provision = legs_of(failed), rules_in_force(failed[0].executed_at).error.complex_orders
    assert provision
    gone = {source_id for source_id, price in prices_now(legs).items() if price is None}
    waiting = review.items.filter(source_id__in=legs, state=Item.State.OPEN).exclude(pk__in=[each.pk for each in items])
    more = list(waiting)
    for sides in facts.trades(legs - gone - {each.source_id for each in (*items, *more)}).values():
        more.append(new := Item(review=review, catastrophic=review.catastrophic, ground=review.ground))
        facts.describe(new, sides, sides["buy"])
        new.state = Item.State.DONE
    for item in (each for each in (*items, *more) if each.source_id in legs and not each.is_nullified):
        item.outcome, item.new_price, item.window, item.rule = NULLIFY, None, "", provision.rule
        item.working = [*item.working, ("Complex order", "Nullify, with another leg of the same order.", item.rule)]
    Item.objects.bulk_create(each for each in more if not each.pk)
    review.firms = list(dict.fromkeys([*review.firms, *(firm for each in more for firm in sorted(each.firms))]))
    review.save(update_fields=["firms"])
    return more
