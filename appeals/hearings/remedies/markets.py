from collections import defaultdict
from datetime import date
from typing import Any

from django.db.models import Max, QuerySet

from appeals.hearings.models import Decision, Hearing
from appeals.hearings.remedy import Overtaken, Relief, as_it_was_left, conditions, remedy
from appointments.arrangements import actions as accounts
from appointments.arrangements.models import TradingAccount
from appointments.assignments import changes
from appointments.assignments.actions import zones
from appointments.assignments.actions.staff import approve
from appointments.assignments.catalog import Catalog
from appointments.assignments.models import Appointment, Change, Zone
from appointments.assignments.planning import Plan, Why
from appointments.leads import seating
from appointments.leads.actions import allocating, holding
from appointments.leads.models import Absence, Allocation, Candidacy
from appointments.leads.queries import holders
from appointments.makers import actions as makers
from appointments.makers.models import MarketMaker
from appointments.obligations import actions as obligations
from appointments.obligations.models import Finding
from portal.casework import locks
from portal.casework.act import Act
from portal.casework.models import Counter, Event
from portal.casework.refusals import Refusal
from portal.wording import some

Role = Appointment.Role


def _registered(maker: MarketMaker) -> None:
    if maker.state not in MarketMaker.REGISTERED:
        raise Overtaken


def _appoint(maker: MarketMaker, act: Act, by_role: dict[str, list[str]], reason: str) -> None:
    """Within the rulebook's limits. A class to hold is offered, since any present holder is served when it is taken."""
    locks.register()
    live = maker.appointments.filter(Appointment.LIVE)
    for role, symbols in by_role.items():
        had = set(live.filter(role=role).values_list("symbol", flat=True))
        offered = Allocation.objects.filter(maker=maker, state=Allocation.State.OFFERED).values_list(
            "symbols", flat=True
        )
        if not (wanted := sorted(set(symbols) - had - {each for own in offered for each in own})):
            continue
        if role in Appointment.LEADS:
            seating.offer(maker, act, wanted, role, reasons=reason, grounds=f"Another firm's appeal. {reason}")
        elif role == Role.BACKUP:
            _approved(
                holding.back_up.function(maker, act, classes=list(Catalog(wanted, act.day).of(wanted).values())), act
            )
        else:
            plan = Plan(maker, act, add=wanted)
            for each in plan.outcomes:
                if each["outcome"] == "refused" and each["code"] not in ("delisted", "unknown_symbol"):
                    raise Refusal(each["code"], f"{some(each['symbols'])}: {each['message']}", rule=each["rule"] or "")
            _approved(changes.carry_out(plan, act), act)


def _approved(change: Any, act: Act) -> None:
    if change.state == Change.State.REQUESTED:
        approve.function(change, act.on(change), leave_out=[], grounds="")


def _by_role(rows: QuerySet[Appointment]) -> dict[str, list[str]]:
    found = defaultdict(list)
    for role, symbol in rows.order_by("role").values_list("role", "symbol"):
        found[role].append(symbol)
    return found


@remedy(MarketMaker, outcomes=conditions)
def market_maker(maker: MarketMaker, act: Act, relief: Relief) -> None:
    as_it_was_left(maker, relief)
    was, State = maker.state, MarketMaker.State
    if maker.firm.makers.filter(capacity=maker.capacity, state__in=MarketMaker.LIVE).exclude(pk=maker.pk).exists():
        raise Overtaken
    maker.conditions = relief.conditions or ("" if was == State.ACTIVE else maker.conditions)
    if was in MarketMaker.REGISTERED:
        verb = "reinstated" if was == State.SUSPENDED else "reconditioned"
        makers.move(
            maker, act, State.ACTIVE, verb, relief.decision.rule, reason=relief.reason, conditions=maker.conditions
        )
        return
    register_again(maker, act, relief.reason)


def register_again(maker: MarketMaker, act: Act, reason: str) -> None:
    """With the appointments that ended with it."""
    lost = _by_role(maker.appointments.filter(ends_at__gte=maker.ended_at))
    maker.state, maker.ended_at = MarketMaker.State.APPLIED, None
    maker.proposed_by, maker.termination_grounds = None, ""
    makers.approve.function(maker, act, conditions=maker.conditions)
    _appoint(maker, act, lost, reason)


def _stay_ends(change: Change, act: Act, decision: Decision) -> None:
    """The firm loses again what a stay gave back."""
    if Hearing.of(change).filter(stayed=True).update(stayed=False):
        maker, why = change.maker, Why("removed", "The stay has ended.", decision.rule)
        offers = Allocation.objects.filter(maker=maker, state=Allocation.State.OFFERED)
        for offer in offers.filter(symbols__overlap=decision.items):
            seating.close(offer, act, Allocation.State.WITHDRAWN, reason=why.message)
        given_back = maker.appointments.filter(symbol__in=decision.items, made_by__gt=change.pk)
        changes.take_away(maker, act, given_back, why, barred_until=_bar_ends(change))


def _appealed(change: Change, act: Act, pending: bool) -> None:
    if not pending:
        _stay_ends(change, act, Decision.of(change).latest("pk"))


def _bar_ends(change: Change) -> date | None:
    event = Event.objects.filter(case_id=change.public_id, kind="appointments.bar_lifted").first()
    return date.fromisoformat(event.data["barred_until"]) if event else None


@remedy(Change, item="class", appealed=_appealed, stands=_stay_ends)
def appointments(change: Change, act: Act, relief: Relief) -> None:
    _registered(change.maker)
    ended = change.ended.filter(symbol__in=relief.items)
    if until := ended.aggregate(day=Max("barred_until"))["day"]:
        ended.update(barred_until=None)
        act.record(
            "appointments.bar_lifted", f"The bar on {some(relief.items)} is lifted", barred_until=until.isoformat()
        )
    # A holder that was away when it lost a class had no appointment to end.
    _appoint(change.maker, act, _by_role(ended) or {_holder_role(change.maker): relief.items}, relief.reason)


def _holder_role(maker: MarketMaker) -> str:
    return Role.PRIMARY if maker.regime == "allocation" else Role.ALTERNATIVE


@remedy(Candidacy, item="class")
def candidacy(case: Candidacy, act: Act, relief: Relief) -> None:
    _registered(case.maker)
    grounds = f"Another firm's appeal. {relief.reason}"
    seating.offer(
        case.maker, act, relief.items, _holder_role(case.maker), reasons=relief.reason, grounds=grounds, candidacy=case
    )
    allocating.settle(case, act, Candidacy.State.ALLOCATED, [], "")


@remedy(Zone)
def zone(case: Zone, act: Act, relief: Relief) -> None:
    _registered(case.maker)
    act.on(case.maker).close_tasks("zone")
    zones.approve.function(case, act)


@remedy(Absence)
def absence(case: Absence, act: Act, relief: Relief) -> None:
    if not holders().filter(maker=case.maker, symbol__in=case.symbols).exists():
        raise Overtaken
    holding.grant.function(case, act, substitute=None)


@remedy(TradingAccount)
def account(case: TradingAccount, act: Act, relief: Relief) -> None:
    as_it_was_left(case, relief)
    if twin := accounts.twin_of(case.firm, case.number, case.carried_by):
        raise Refusal("already_listed", f"The firm has listed it again since, as {twin}.")
    if case.starts_at:  # the time for which it was in use stays on record
        kept = {name: getattr(case, name) for name in ("firm", "number", "carried_by", "holds", "partners")}
        earlier, case = case, TradingAccount(reference=Counter.reference("ACC"), **kept)
        act.record("trading_account.succeeded", f"{earlier} goes on as {case}", reason=relief.reason)
        act = act.on(case)
    state = TradingAccount.State.OFFERED if case.awaited else TradingAccount.State.SUBMITTED
    accounts.move(case, act, state, f"The disapproval of {case} is set aside", reason=relief.reason)
    if not case.awaited:
        accounts.approve.function(case, act)


@remedy(Finding)
def finding(case: Finding, act: Act, relief: Relief) -> None:
    obligations.excuse.function(case, act, reason=relief.reason)
