"""What a holder can do: resign, withdraw for a time, and back up another."""

from appointments.assignments import changes
from appointments.assignments.catalog import Item
from appointments.assignments.models import Appointment, Change
from appointments.assignments.planning import Why, outcome
from appointments.leads import forms, seating
from appointments.leads.models import Absence, Allocation
from appointments.leads.queries import holders
from appointments.makers.actions import DESK, SUPERVISOR
from appointments.makers.forms import GroundsForm
from appointments.makers.models import MarketMaker
from membership.members.queries import addressee
from portal.accounts.roles import StaffRole
from portal.casework import documents, letters, locks
from portal.casework.act import Act, on
from portal.casework.actions import action
from portal.casework.models import Counter
from portal.casework.refusals import Refusal
from portal.clock import rules_in_force
from portal.wording import some

Role, State = Appointment.Role, Absence.State


def _may_hold(maker: MarketMaker) -> bool:
    return maker.regime == "allocation" or bool(rules_in_force().appointment.alternative)


@action(
    MarketMaker,
    label="Resign as holder",
    by=DESK,
    when=MarketMaker.REGISTERED,
    only_if=_may_hold,
    form=forms.ResignationForm,
    final=True,
    button=False,
)
def resign_classes(maker: MarketMaker, act: Act, *, symbols: changes.Rows, reason: str) -> Change:
    """For classes that the firm holds or backs up."""
    change, notice = changes.begin(maker, act), act.rules.appointment.lead_resignation
    rows = symbols.exclude(state=Appointment.State.ENDING)
    if not (names := list(rows.order_by("symbol").values_list("symbol", flat=True))):
        raise Refusal("nothing_changed", "The firm has given notice of these already.")
    held = list(rows.filter(role__in=Appointment.LEADS).values_list("symbol", flat=True))
    if not notice:
        changes.end(change, act, rows)
        return changes.finish(
            change,
            act,
            outcome("dropped", names, Why("resigned", "", act.rules.appointment.allocation.rule)),
            reason=reason,
        )
    changes.end(change, act, rows.filter(state=Appointment.State.REQUESTED))
    ends_at = changes.give_notice(change, act, rows, notice).due_at
    if held:
        seating.ask_for_a_holder(act.on(change), held)
    return changes.finish(
        change,
        act,
        outcome("dropped", names, Why("notice", "It ends when the notice has run.", notice.rule), ends_at),
        reason=reason,
    )


@action(
    MarketMaker,
    label="Back up classes",
    by=DESK,
    when={MarketMaker.State.ACTIVE},
    only_if=lambda maker: maker.regime == "allocation" and bool(rules_in_force().appointment.backup),
    form=forms.BackupForm,
    button=False,
)
def back_up(maker: MarketMaker, act: Act, *, classes: list[Item]) -> Change:
    """The firm stands in for the holder of each class when that one does not quote."""
    terms, change = act.rules.appointment.backup, changes.begin(maker, act)
    assert terms
    live = maker.firm.appointments.filter(Appointment.LIVE)
    if own := sorted(
        {each.symbol for each in classes} & set(live.exclude(role=Role.QUOTER).values_list("symbol", flat=True))
    ):
        raise Refusal("already_holds", f"The firm holds or backs up {some(own)} already.", rule=terms.rule)
    quoted = set(live.filter(role=Role.QUOTER, state__in=Appointment.HELD).values_list("symbol", flat=True))
    if terms.must_quote and (strange := [each.symbol for each in classes if each.symbol not in quoted]):
        raise Refusal("not_quoting", f"The firm is not appointed to quote {some(strange)}.", rule=terms.rule)
    changes.add(
        change,
        act,
        ((each, Appointment.State.REQUESTED if terms.approval else Appointment.State.ACTIVE) for each in classes),
        Role.BACKUP,
    )
    if terms.approval:
        changes.ask_staff(change, act, terms.rule)
    kind = "requested" if terms.approval else "added"
    return changes.finish(
        change,
        act,
        outcome(kind, (each.symbol for each in classes), Why("backup", "As back-up.", terms.rule)),
        notify=False,
    )


@on("appointments.changed")
def backs_up_only_what_it_quotes(change: Change, act: Act) -> None:
    terms, firm = act.rules.appointment.backup, change.firm
    if terms and terms.must_quote and change.symbols("dropped"):
        quoted = firm.appointments.filter(role=Role.QUOTER, state__in=Appointment.HELD).values("option_class")
        for maker in firm.makers.filter(capacity=act.rules.lead_capacity, state__in=MarketMaker.REGISTERED):
            stray = maker.appointments.filter(role=Role.BACKUP).exclude(option_class__in=quoted)
            changes.take_away(
                maker, act, stray, Why("not_quoting", "The firm no longer quotes what it backed up.", terms.rule)
            )


def _rule(act: Act) -> str:
    terms = act.rules.appointment.temporary_withdrawal
    return terms.rule if terms else ""


@action(
    MarketMaker,
    label="Ask to withdraw for a time",
    by=DESK,
    when=MarketMaker.REGISTERED,
    only_if=lambda maker: _may_hold(maker) and bool(rules_in_force().appointment.temporary_withdrawal),
    form=forms.AbsenceForm,
    button=False,
)
def withdraw_temporarily(
    maker: MarketMaker, act: Act, *, symbols: changes.Rows, grounds: str, opinion: documents.File | None
) -> Absence:
    """Show the legal or regulatory requirement, or attach counsel's opinion that there is one."""
    names = sorted(symbols.values_list("symbol", flat=True))
    absence = Absence.objects.create(
        firm=maker.firm, maker=maker, reference=Counter.reference("ABS"), symbols=names, grounds=grounds
    )
    act = act.on(absence)
    if opinion:
        documents.keep(act, opinion, kind="opinion", title="Opinion of counsel")
    act.record("absence.requested", f"{maker.firm} asks to withdraw from {some(names)}", rule=_rule(act))
    act.open_task(
        "decide", "Grant or deny a temporary withdrawal", role=StaffRole.MARKET_CONTROL, rule=_rule(act), urgent=True
    )
    return absence


@action(Absence, label="Grant", by=SUPERVISOR, when={State.REQUESTED}, form=forms.GrantForm, final=True)
def grant(absence: Absence, act: Act, *, substitute: MarketMaker | None) -> None:
    """The firm stops holding the classes now, until it returns."""
    rows = holders().filter(maker=absence.maker, symbol__in=absence.symbols)
    if not (
        change := changes.take_away(absence.maker, act, rows, Why("away", f"By {absence}.", _rule(act)), refill=False)
    ):
        raise Refusal("no_longer_held", "The firm no longer holds these classes. Deny the request.")
    absence.symbols = change.symbols("dropped")
    _move(absence, act, State.AWAY, f"{absence} granted")
    if substitute:
        seating.offer(
            substitute,
            act,
            absence.symbols,
            Role.INTERIM,
            reasons="Their holder has withdrawn for a time.",
            absence=absence,
        )
    else:
        seating.ask_for_a_holder(act, absence.symbols)


@action(Absence, label="Deny", by=SUPERVISOR, when={State.REQUESTED}, form=GroundsForm, final=True)
def deny(absence: Absence, act: Act, *, grounds: str) -> None:
    """The firm is served a letter, and goes on holding the classes."""
    _move(absence, act, State.DENIED, f"{absence} denied")
    sections = [
        ("", letters.cited(f"The firm may not withdraw from {some(absence.symbols)}", _rule(act)) + "."),
        ("Grounds", grounds),
    ]
    letters.write(
        act,
        absence.reference,
        f"{absence} denied",
        to=addressee(absence.firm),
        sections=[*sections],
        appeal=act.rules.standing.appeal,
    )


@action(Absence, label="Take the request back", by=DESK, when={State.REQUESTED})
def take_back(absence: Absence, act: Act) -> None:
    """The firm goes on holding the classes."""
    _move(absence, act, State.ENDED, f"{absence} taken back")


@action(Absence, label="Return", by=DESK, when={State.AWAY}, final=True)
def return_(absence: Absence, act: Act) -> None:
    """The firm holds the classes again from now, except any that have a new holder or are delisted."""
    locks.register()
    absence.refresh_from_db()  # another firm's consent can take classes from it
    maker, held = absence.maker, holders().filter(symbol__in=absence.symbols)
    for pending in Allocation.objects.filter(
        state=Allocation.State.OFFERED, role=Role.INTERIM, symbols__overlap=absence.symbols
    ):
        seating.close(
            pending, act.by_the_portal(pending), Allocation.State.WITHDRAWN, reason="The holder has returned."
        )
    seating.unseat(held.filter(role=Role.INTERIM), act, maker, Why("returned", "Its holder has returned.", _rule(act)))
    lost = {*held.values_list("symbol", flat=True), *seating.out_of_reach(maker, act, absence.symbols)}
    if back := [each for each in absence.symbols if each not in lost]:
        seating.may_have(maker, act, back)
        role = Role.PRIMARY if maker.regime == "allocation" else Role.ALTERNATIVE
        seating.seat(maker, act, back, role, Why("returned", f"{absence} has ended.", _rule(act)))
    _move(absence, act, State.ENDED, f"{maker.firm} has returned")


def _move(absence: Absence, act: Act, state: Absence.State, summary: str) -> None:
    absence.state = state
    absence.save()
    act.close_tasks()
    act.record(f"absence.{state}", summary, rule=_rule(act), notify=absence.parties)
