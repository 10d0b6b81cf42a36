"""The parts of pages that concern a panel: the case on a seat's page, and the outcome on a review's."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from django.db.models import Q

from appeals.errors import decisions, evidence, outcomes
from appeals.errors.models import Item, Review
from appeals.errors.outcomes import Outcome
from appeals.errors.questions import is_open
from appeals.panels import actions as panel_actions
from appeals.panels import models as bench
from membership.billing.models import Charge
from portal import wording
from portal.accounts.models import Firm, User
from portal.casework.letters import cited
from portal.figures import Figures
from portal.rulebook.base import plural
from portal.web.links import offered
from portal.web.panels import Panel, Stat, panel

MOST_ROWS_UNFOLDED = 10


@panel(bench.Seat)
def before_the_panel(seat: bench.Seat, user: User) -> Iterator[Panel]:
    if seat.panel.matter_route != Review.route or not seat.reads_the_matter:
        return
    case = evidence.of(seat.panel, list(seat.panel.questions.filter(moot=False)))
    own = dict(seat.votes.values_list("question", "words")) if panel_actions.ITS_HOLDER.allows(user, seat) else {}
    rows = [(each, own.get(each.question.pk)) for each in case.exhibits]
    links = offered(panel_actions.vote, seat, user)
    context = {"shared": case.shared, "rows": rows}
    yield Panel("The case", template="panels/case.html", context=context, links=links, leads=True, wide=True)


def _charge(charges: Sequence[Charge], user: User) -> Stat:
    label = "Charges" if user.is_staff else "Charge to you"
    if not charges:
        return Stat(label, "None")
    whom = wording.some([each.firm.name for each in charges], 3) if user.is_staff else charges[0].reference
    total = sum((each.amount for each in charges), Decimal(0))
    return Stat(label, wording.money(total), cited(whom, charges[0].rule), tone="" if user.is_staff else "bad")


def _dollars(outcome: Outcome, label: str, amount: Decimal | None) -> Stat:
    if not amount:
        return Stat(label, outcome.in_words(amount))
    figure, _, direction = outcome.in_words(amount).partition(" ")
    return Stat(label, figure, direction, tone="" if not outcome.firm_id else "good" if amount > 0 else "bad")


def _scope(outcome: Outcome, items: Sequence[Item]) -> str:
    """Which trades the decision leaves out."""
    heard = {each.item.pk for each in outcome.trades}
    if not (rest := [each for each in items if each.pk not in heard]):
        return ""
    waiting = sum(bool(each.question_id and is_open(each)) for each in rest)
    whose = "your" if outcome.firm_id else "the"
    said = [f"This covers {len(heard):,} of {whose} {len(items):,} trades in this review."]
    said += [f"A panel has still to decide {waiting:,}."] * bool(waiting)
    said += [f"No panel has decided the other {plural(len(rest) - waiting, 'trade')}."] * (len(rest) > waiting)
    return " ".join(said)


def _by_firm(whole: Outcome, charges: Sequence[Charge]) -> Figures:
    rows = []
    for firm in Firm.objects.filter(pk__in={firm for each in whole.trades for firm in each.item.firms}).order_by(
        "name"
    ):
        own = outcomes.for_firm(whole.trades, firm.pk)
        asked = sum(firm.pk in (each.item.appealed_by if own.on_appeal else each.item.filed_by) for each in own.trades)
        fee = sum((each.amount for each in charges if each.firm_id == firm.pk), Decimal(0))
        on_ruling = [own.against_ruling] * whole.on_appeal
        rows.append([firm, len(own.trades), asked, own.decision, own.against_execution, *on_ruling, fee or None])
    header = ["Firm", "Trades", "Appealed" if whole.on_appeal else "Filed on", "Decision", "Gain on the execution"]
    return Figures("The outcome for each firm", [*header, *["Gain on the ruling"] * whole.on_appeal, "Charge"], rows)


@panel(Review, rank=-1)
def after_the_panel(review: Review, user: User) -> Iterator[Panel]:
    if not (panels := list(bench.Panel.of(review).filter(state=bench.Panel.State.DECIDED))):
        return
    items = list(Item.visible_to(user).filter(review=review).defer("working"))
    if not (trades := outcomes.decided_by(panels, items)):
        return
    outcome, own = Outcome(trades, user.firm_id), Q() if user.is_staff else Q(firm=user.firm_id)
    charges = list(decisions.charges_on(review, panels).filter(own).select_related("firm").order_by("pk"))
    standings = {each.standing for each in trades}
    stats = [_dollars(outcome, outcomes.ON_EXECUTION, outcome.against_execution)]
    if outcome.against_ruling is not None:
        stats.append(_dollars(outcome, outcomes.ON_RULING, outcome.against_ruling))
    table = outcome.table()
    context = {
        "headline": wording.sentence(outcome.headline),
        "standing": f"{plural(len(trades), 'trade')}: {standings.pop().lower()}." if len(standings) == 1 else "",
        "scope": _scope(outcome, items),
        "stats": [_charge(charges, user), *stats] if charges else [*stats, _charge(charges, user)],
        "table": table,
        "unfolded": len(table.rows) <= MOST_ROWS_UNFOLDED,
        "firms": _by_firm(outcome, charges) if user.is_staff else None,
    }
    yield Panel("The panel's decision", template="errors/outcome.html", context=context, wide=True, bare=True)
