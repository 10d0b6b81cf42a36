"""Offers classes, and seats their holder. Whatever touches a class's holder takes the register's lock."""

from dataclasses import replace
from typing import Any

from appointments.assignments import changes
from appointments.assignments.actions.staff import serve
from appointments.assignments.catalog import Catalog
from appointments.assignments.models import Appointment, Change
from appointments.assignments.planning import Why, barred, outcome
from appointments.leads.models import Absence, Allocation, Candidacy
from appointments.leads.queries import holders
from appointments.makers.models import MarketMaker
from portal import clock
from portal.accounts.roles import StaffRole
from portal.casework import locks
from portal.casework.act import Act, on
from portal.casework.models import Counter
from portal.casework.refusals import Refusal
from portal.wording import some

Role, State = Appointment.Role, Allocation.State


def rule_for(role: str, act: Act) -> str:
    terms = act.rules.appointment
    own = {Role.ALTERNATIVE.value: terms.alternative, Role.INTERIM.value: terms.interim}
    return (own.get(role) or terms.allocation).rule


def may_have(maker: MarketMaker, act: Act, symbols: list[str]) -> None:
    if maker.state != MarketMaker.State.ACTIVE:
        raise Refusal(
            "not_registered", f"{maker} is {maker.status.lower()}.", rule=act.rules.appointment.registration.rule
        )
    for symbol, why in out_of_reach(maker, act, symbols).items():
        raise Refusal(why.code, f"{symbol}: {why.message}", rule=why.rule)


def out_of_reach(maker: MarketMaker, act: Act, symbols: list[str]) -> dict[str, Why]:
    catalog = Catalog(symbols, act.day)
    whys = barred(maker, act) | dict.fromkeys(catalog.closed, Why("delisted", "It is no longer listed."))
    return {item.symbol: whys[item.class_id] for item in catalog.of(symbols).values() if item.class_id in whys}


def _away(symbols: list[str], role: str) -> list[tuple[Absence, list[str]]]:
    """Holders that have withdrawn from these classes for a time, and would lose them to a new holder."""
    found = Absence.objects.filter(state=Absence.State.AWAY, symbols__overlap=symbols).order_by("pk")
    return [(each, sorted({*each.symbols} & {*symbols})) for each in found if role != Role.INTERIM]


def offer(
    maker: MarketMaker, act: Act, symbols: list[str], role: str, *, reasons: str, grounds: str = "", **links: Any
) -> Allocation:
    locks.register()
    may_have(maker, act, symbols)
    rule, held = rule_for(role, act), holders().filter(symbol__in=symbols)
    if other := Allocation.objects.filter(state=State.OFFERED, symbols__overlap=symbols).first():
        raise Refusal(
            "already_offered",
            f"{other} offers {some([each for each in symbols if each in other.symbols])} already.",
            rule=rule,
        )
    if own := list(
        held.filter(maker=maker)
        .exclude(role=Role.INTERIM if role != Role.INTERIM else "")
        .values_list("symbol", flat=True)
    ):
        raise Refusal("already_holds", f"The firm holds {some(own)} already.", rule=rule)
    # An interim holder, or one that has resigned, makes way without a finding against it.
    staying = list(
        held.exclude(role=Role.INTERIM).filter(state=Appointment.State.ACTIVE).values_list("symbol", flat=True)
    )
    staying += [symbol for _, theirs in _away(symbols, role) for symbol in theirs]
    if staying and not grounds:
        raise Refusal(
            "class_held",
            f"Another firm holds {some(staying)}. Give grounds for taking that from it.",
            rule=act.rules.appointment.reallocation.rule,
        )
    allocation = Allocation.objects.create(
        firm=maker.firm,
        maker=maker,
        reference=Counter.reference("ALC"),
        symbols=symbols,
        role=role,
        reasons=reasons,
        grounds=grounds,
        replaces=list(held.values_list("pk", flat=True)),
        **links,
    )
    act = act.on(allocation)
    summary = f"{some(symbols)} offered to {maker.firm} as {Role(role).label.lower()}"
    act.record(
        "allocation.offered",
        summary,
        rule=rule,
        notify=allocation.parties,
        reasons=reasons,
        staff_data={"grounds": grounds},
    )
    act.open_task("consent", f"Consent to {some(symbols, 5)}, or decline", rule=rule)
    return allocation


def close(allocation: Allocation, act: Act, state: Allocation.State, **data: Any) -> None:
    locks.register()
    allocation.refresh_from_db()  # another firm's action can withdraw it
    if allocation.state != State.OFFERED:
        raise Refusal("wrong_state", f"{allocation} is {allocation.status.lower()}.")
    allocation.state, act = state, act.on(allocation)
    allocation.save()
    act.close_tasks()
    act.record(
        f"allocation.{state}",
        f"{allocation} {allocation.status.lower()}",
        rule=rule_for(allocation.role, act),
        notify=allocation.parties,
        **data,
    )


def unseat(rows: changes.Rows, act: Act, newcomer: MarketMaker, why: Why, by: Allocation | None = None) -> None:
    for maker in MarketMaker.objects.filter(pk__in=rows.values("maker")).order_by("pk"):
        theirs = rows.filter(maker=maker)
        adverse = theirs.filter(state=Appointment.State.ACTIVE).exclude(role=Role.INTERIM).exists()
        change, own = (
            (changes.begin(maker, act), act) if maker.firm_id == newcomer.firm_id else changes.elsewhere(maker, act)
        )
        symbols = changes.end(change, own, theirs, refill=False)
        changes.finish(change, own, outcome("dropped", symbols, why))
        if adverse and by and by.grounds:
            _serve_on_the_holder(change, own, symbols, by)


def _serve_on_the_holder(change: Change, act: Act, symbols: list[str], by: Allocation) -> None:
    decision, rule = "The exchange has reallocated these classes", act.rules.appointment.reallocation.rule
    serve(change, act, decision, rule, symbols, by.grounds, evaluation=by.evaluation)


def seat(maker: MarketMaker, act: Act, symbols: list[str], role: str, why: Why) -> Change:
    """From when the last holder's time ended, which may be a moment after this act began."""
    act = replace(act, at=max(act.at, clock.now()))
    change = changes.begin(maker, act)
    changes.end(change, act, maker.appointments.filter(role=Role.BACKUP, symbol__in=symbols))
    changes.add(
        change, act, ((item, Appointment.State.ACTIVE) for item in Catalog(symbols, act.day).of(symbols).values()), role
    )
    act.settle(maker.parties)
    return changes.finish(change, act, outcome("added", symbols, why), notify=False)


def take_up(allocation: Allocation, act: Act) -> None:
    close(allocation, act, State.COMPLETED)
    maker, held = allocation.maker, holders().filter(symbol__in=allocation.symbols)
    may_have(maker, act, allocation.symbols)
    if taken := list(held.exclude(pk__in=allocation.replaces).values_list("symbol", flat=True)):
        raise Refusal(
            "class_held",
            f"Another firm has come to hold {some(taken)} since the offer.",
            rule=rule_for(allocation.role, act),
        )
    unseat(
        held,
        act,
        maker,
        Why("reallocated", "The class has a new holder.", act.rules.appointment.reallocation.rule),
        allocation,
    )
    for absence, lost in _away(allocation.symbols, allocation.role):
        _take_from_the_absent(absence, act, lost, allocation)
    seat(
        maker,
        act,
        allocation.symbols,
        allocation.role,
        Why("allocated", f"By {allocation}.", rule_for(allocation.role, act)),
    )


def _take_from_the_absent(absence: Absence, act: Act, lost: list[str], by: Allocation) -> None:
    rule = act.rules.appointment.reallocation.rule
    if not by.grounds:
        raise Refusal("class_held", f"The holder of {some(lost)} has withdrawn only for a time.", rule=rule)
    change, own = changes.elsewhere(absence.maker, act)
    changes.finish(change, own, outcome("dropped", lost, Why("reallocated", "The class has a new holder.", rule)))
    _serve_on_the_holder(change, own, lost, by)
    left = [each for each in absence.symbols if each not in lost]
    absence.symbols, absence.state = left or absence.symbols, absence.state if left else Absence.State.ENDED
    absence.save(update_fields=["symbols", "state"])


@on("appointments.vacated")
def vacated(change: Change, act: Act) -> None:
    ask_for_a_holder(
        act, list(change.ended.filter(role__in=Appointment.LEADS).order_by("symbol").values_list("symbol", flat=True))
    )


def ask_for_a_holder(act: Act, symbols: list[str]) -> None:
    backups = Appointment.objects.filter(
        role=Appointment.Role.BACKUP, state=Appointment.State.ACTIVE, symbol__in=symbols
    )
    names = sorted(set(backups.values_list("firm__name", flat=True)))
    title = f"Find a holder for {some(symbols, 5)}" + (f". Back-up: {some(names, 2)}" if names else "")
    act.open_task(
        "vacancy",
        title,
        role=StaffRole.MARKET_CONTROL,
        rule=act.rules.appointment.allocation.rule,
        by_hand=True,
        urgent=True,
    )


@on("market_maker.withdrawn", "market_maker.terminated")
def registration_ended(maker: MarketMaker, act: Act) -> None:
    for allocation in Allocation.objects.filter(maker=maker, state=State.OFFERED):
        close(allocation, act, State.WITHDRAWN)
    for case in (
        *Candidacy.objects.filter(maker=maker, state="applied"),
        *Absence.objects.filter(maker=maker, state__in=["requested", "away"]),
    ):
        case.state = Candidacy.State.WITHDRAWN if isinstance(case, Candidacy) else Absence.State.ENDED
        case.save()
        act.on(case).close_tasks()
        act.on(case).record(f"{case._meta.model_name}.{case.state}", f"{case} ended with the firm's registration")
