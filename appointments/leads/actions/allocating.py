from datetime import datetime
from typing import Any

from appointments.assignments.catalog import Item
from appointments.assignments.models import Appointment
from appointments.leads import forms, seating
from appointments.leads.models import Allocation, Announcement, Candidacy
from appointments.leads.queries import without_a_holder
from appointments.makers.actions import DESK, SUPERVISOR
from appointments.makers.forms import GroundsForm
from appointments.makers.models import MarketMaker
from membership.members.queries import addressee, member_ids
from membership.trades.models import OptionClass
from portal import wording
from portal.accounts.roles import FirmRole, StaffRole, Who
from portal.casework import deadlines, letters
from portal.casework.act import Act
from portal.casework.actions import action
from portal.casework.forms import ReasonForm
from portal.casework.models import Counter, Deadline
from portal.casework.refusals import Invalid, Refusal
from portal.clock import rules_in_force
from portal.wording import some

State, Role = Announcement.State, Appointment.Role
ANY_DESK = Who(lambda user, _: user.has_role(FirmRole.ADMINISTRATOR, FirmRole.TRADING), DESK.description)
UNDECIDED = {State.OPEN, State.DECIDING}


@action(
    Announcement,
    label="Announce classes",
    by=SUPERVISOR,
    only_if=lambda _: bool(rules_in_force().lead_capacity),
    form=forms.AnnouncementForm,
    new=True,
)
def announce(
    case: Announcement,
    act: Act,
    *,
    classes: list[Item],
    all_vacant: bool,
    closes_at: datetime,
    note: str,
    commitments: bool = False,
) -> None:
    """Every member is told. A class that has a holder can be announced too, and that firm may apply again."""
    vacant = OptionClass.objects.filter(without_a_holder()).values_list("symbol", flat=True) if all_vacant else ()
    if not (symbols := sorted({*(each.symbol for each in classes), *vacant})):
        raise Invalid({"classes": ["Name some classes."]})
    case.reference, case.symbols, case.note, case.commitments = Counter.reference("ANN"), symbols, note, commitments
    _open(case, act, closes_at, f"Applications are invited for {some(symbols)}", act.rules.appointment.allocation.rule)


def _open(case: Announcement, act: Act, closes_at: datetime, summary: str, rule: str) -> None:
    case.state, case.closes_at = State.OPEN, closes_at
    case.save()
    act.close_tasks()
    applications_close.set(act, closes_at, rule=rule)
    members = member_ids()
    act.record(
        "announcement.opened", summary, rule=rule, audience=members, notify=members, closes_at=closes_at, note=case.note
    )


@deadlines.deadline("announcement.closing", "Applications close", staff_only=True, a_right=True)
def applications_close(case: Announcement, act: Act, deadline: Deadline) -> None:
    _to_decide(case, act, "Applications have closed")


@action(Announcement, label="Close applications now", by=SUPERVISOR, when={State.OPEN}, form=ReasonForm, final=True)
def close_early(case: Announcement, act: Act, *, reason: str) -> None:
    """Members read your reason. A later application is still taken, and marked late."""
    applications_close.cancel(act)
    case.closes_at = act.at
    _to_decide(case, act, "Applications were closed early", reason=reason)


def _to_decide(case: Announcement, act: Act, summary: str, **data: Any) -> None:
    case.state, rule = State.DECIDING, act.rules.appointment.allocation.rule
    case.save()
    act.record("announcement.closed", summary, rule=rule, audience=member_ids(), **data)
    act.open_task(
        "allocate", f"Allocate {some(case.symbols, 5)}, and then finish", role=StaffRole.MARKET_CONTROL, rule=rule
    )


def _sought_by_leads(case: Announcement) -> set[str]:
    serious = case.candidacies.filter(maker__capacity=rules_in_force().lead_capacity).exclude(
        state=Candidacy.State.WITHDRAWN
    )
    return {symbol for each in serious.exclude(allocations__state=Allocation.State.DECLINED) for symbol in each.symbols}


@action(
    Announcement,
    label="Invite alternative holders",
    by=SUPERVISOR,
    when={State.DECIDING},
    only_if=lambda _: bool(rules_in_force().appointment.alternative),
    form=forms.ClosingForm,
)
def invite_alternatives(case: Announcement, act: Act, *, closes_at: datetime) -> None:
    """Other market makers may then apply for the classes that no primary market maker sought."""
    sought, rule = _sought_by_leads(case), seating.rule_for(Role.ALTERNATIVE, act)
    case.for_alternatives = [each for each in case.symbols if each not in sought]
    if not case.for_alternatives:
        raise Refusal("all_sought", "A primary market maker has applied for every class.", rule=rule)
    _open(case, act, closes_at, f"Any market maker may apply to hold {some(case.for_alternatives)}", rule)


@action(Announcement, label="Apply", by=ANY_DESK, when=UNDECIDED, form=forms.CandidacyForm)
def apply(case: Announcement, act: Act, *, maker: MarketMaker, classes: list[str], **offered: Any) -> Candidacy:
    """Only staff read your application."""
    if other := case.candidacies.filter(maker=maker, state=Candidacy.State.APPLIED).first():
        raise Refusal("already_applied", f"Withdraw {other} first.")
    candidacy = case.candidacies.create(
        firm=maker.firm,
        maker=maker,
        reference=Counter.reference("CAN"),
        symbols=classes,
        late=case.state != State.OPEN,
        **offered,
    )
    act.on(candidacy).record(
        "candidacy.filed", f"{maker.firm} applied for {some(classes)}", rule=act.rules.appointment.allocation.rule
    )
    return candidacy


@action(Announcement, label="Finish", by=SUPERVISOR, when={State.DECIDING}, form=GroundsForm, final=True)
def finish(case: Announcement, act: Act, *, grounds: str) -> None:
    """Each firm that was allocated nothing is served a letter."""
    for candidacy in case.candidacies.filter(state=Candidacy.State.APPLIED):
        settle(candidacy, act.on(candidacy), Candidacy.State.DENIED, candidacy.symbols, grounds)
    case.state = State.COMPLETED
    case.save()
    act.close_tasks()
    act.record("announcement.completed", f"{case} is decided", audience=member_ids())


def settle(candidacy: Candidacy, act: Act, state: Candidacy.State, not_given: list[str], grounds: str) -> None:
    candidacy.state, rule = state, act.rules.appointment.allocation.rule
    candidacy.save()
    act.record(f"candidacy.{state}", f"{candidacy}: {candidacy.status.lower()}", rule=rule, notify=candidacy.parties)
    if not_given:
        decision = letters.cited(f"The exchange has not allocated to the firm: {wording.words(not_given)}", rule) + "."
        sections = [("", decision), ("Grounds", grounds)]
        letters.write(
            act,
            candidacy.reference,
            str(candidacy),
            to=addressee(candidacy.firm),
            sections=[*sections],
            appeal=act.rules.standing.appeal,
            items=not_given,
        )


@action(Candidacy, label="Allocate", by=SUPERVISOR, when={Candidacy.State.APPLIED}, form=forms.AllocationForm)
def allocate(candidacy: Candidacy, act: Act, *, classes: list[str], reasons: str, **against: Any) -> Allocation:
    """The firm holds these classes from when it consents. The rest of its application is denied."""
    announcement, role = (
        candidacy.announcement,
        Role.PRIMARY if candidacy.maker.regime == "allocation" else Role.ALTERNATIVE,
    )
    rule = seating.rule_for(role, act)
    if announcement.state == State.OPEN and act.at <= announcement.closes_at:
        raise Refusal("still_open", f"Others may apply until {wording.instant(announcement.closes_at)}.", rule=rule)
    if role == Role.ALTERNATIVE and (sought := sorted(_sought_by_leads(announcement) & set(classes))):
        raise Refusal("sought_by_a_primary", f"A primary market maker seeks {some(sought)}.", rule=rule)
    allocation = seating.offer(candidacy.maker, act, classes, role, reasons=reasons, candidacy=candidacy, **against)
    settle(
        candidacy, act, Candidacy.State.ALLOCATED, [each for each in candidacy.symbols if each not in classes], reasons
    )
    return allocation


@action(Candidacy, label="Withdraw", by=DESK, when={Candidacy.State.APPLIED})
def withdraw(candidacy: Candidacy, act: Act) -> None:
    """You can apply again until the announcement is decided."""
    settle(candidacy, act, Candidacy.State.WITHDRAWN, [], "")


@action(
    MarketMaker,
    label="Offer classes",
    by=SUPERVISOR,
    when={MarketMaker.State.ACTIVE},
    only_if=lambda maker: maker.regime == "allocation",
    form=forms.OfferForm,
)
def offer_classes(maker: MarketMaker, act: Act, *, classes: list[Item], interim: bool, **why: Any) -> Allocation:
    """Without an announcement: to fill a vacancy, or to reallocate. The firm holds them from when it consents."""
    return seating.offer(
        maker, act, [each.symbol for each in classes], Role.INTERIM if interim else Role.PRIMARY, **why
    )


@action(Allocation, label="Consent", by=DESK, when={Allocation.State.OFFERED}, final=True)
def consent(allocation: Allocation, act: Act) -> None:
    """The firm holds these classes from now, with all of a holder's obligations."""
    seating.take_up(allocation, act)


@action(Allocation, label="Decline", by=DESK, when={Allocation.State.OFFERED}, form=ReasonForm, final=True)
def decline(allocation: Allocation, act: Act, *, reason: str) -> None:
    """The exchange may take a refusal as a ground to suspend or end the firm's registration."""
    seating.close(allocation, act, Allocation.State.DECLINED, reason=reason)
    seating.ask_for_a_holder(act, allocation.symbols)


@action(
    Allocation, label="Withdraw the offer", by=SUPERVISOR, when={Allocation.State.OFFERED}, form=ReasonForm, final=True
)
def withdraw_offer(allocation: Allocation, act: Act, *, reason: str) -> None:
    """The classes can then be offered to another firm."""
    seating.close(allocation, act, Allocation.State.WITHDRAWN, reason=reason)
