from typing import Any

from membership.guarantees import ending, revocation
from membership.members.actions import OFFICER, REVIEWER
from membership.sponsorships import forms
from membership.sponsorships.models import Sponsorship
from portal import wording
from portal.accounts.models import Firm
from portal.accounts.roles import FirmRole, StaffRole, firm, staff
from portal.casework import deadlines, documents, letters, pdf
from portal.casework.act import Act, on
from portal.casework.actions import action
from portal.casework.forms import ReasonForm
from portal.casework.models import Counter, Deadline
from portal.casework.requirements import checks_on, insist

State, LIVE, PENDING = Sponsorship.State, Sponsorship.LIVE, Sponsorship.PENDING
CLEARER = firm(FirmRole.ADMINISTRATOR, FirmRole.COMPLIANCE, of="clearing_firm")
DIRECTOR = staff(StaffRole.REGULATION, StaffRole.MARKET_CONTROL)


@action(
    Sponsorship,
    label="Sponsor someone",
    by=OFFICER,
    only_if=lambda new: new.firm.state == Firm.State.MEMBER,
    form=forms.SponsorForm,
    new=True,
)
def sponsor(
    case: Sponsorship,
    act: Act,
    *,
    user_name: str,
    user_email: str,
    customer_agreement: documents.File,
    user_agreement: documents.File,
    name: str,
    position: str,
    clearing_firm: Firm | None = None,
) -> None:
    """Give someone who is not a member access under your firm's name. It begins once the exchange accepts."""
    case.user_name, case.user_email, case.signed_by = user_name, user_email, f"{name}, {position}"
    case.reference, case.filed_at, case.clearing_firm = Counter.reference("SPN"), act.received, clearing_firm
    case.occ_number = clearing_firm.profile.answers["occ_number"] if clearing_firm else ""
    if clearing_firm:
        _move(case, act, State.REQUESTED, f"{case.firm} asks {clearing_firm} to authorize {user_name}")
        act.open_task(
            "authorize", f"Authorize or decline {user_name}", rule=_clearing_rule(act), firm_id=clearing_firm.pk
        )
    else:
        put_before_staff(case, act, f"{case} filed")
    own = [case.firm_id]
    documents.keep(act, customer_agreement, kind="customer_agreement", title="Customer agreement", audience=own)
    documents.keep(act, user_agreement, kind="user_agreement", title="Agreement with the exchange", audience=own)
    _keep_signed(case, act, "Sponsor's acknowledgment", forms.acknowledgment(case.firm, user_name), case.signed_by)


def _clearing_rule(act: Act) -> str:
    needed = act.rules.sponsorship.clearing_authorization
    return needed.rule if needed else ""


def _keep_signed(case: Sponsorship, act: Act, title: str, words: str, signed_by: str) -> None:
    sections: list[pdf.Section] = [("", words), ("", [("Signed by", signed_by), ("Signed", act.received)])]
    file = pdf.render(act, f"{case.reference}-{title.split()[-1].lower()}", title, sections)
    documents.keep(act, file, kind="letter", title=title)


def put_before_staff(case: Sponsorship, act: Act, summary: str) -> None:
    _move(case, act, State.FILED, summary)
    act.open_task(
        "accept", "Accept or reject sponsored access", role=StaffRole.MEMBERSHIP, rule=act.rules.sponsorship.access.rule
    )


@action(Sponsorship, label="Authorize", by=CLEARER, when={State.REQUESTED}, form=forms.AuthorizeForm)
def authorize(case: Sponsorship, act: Act, *, name: str, position: str) -> None:
    """This files your firm's Letter of Authorization with the exchange."""
    case.authorized_by = f"{name}, {position}"
    put_before_staff(case, act, f"{case} authorized by {case.clearing_firm}")
    _keep_signed(case, act, "Letter of Authorization", forms.authorization(case), case.authorized_by)


@action(Sponsorship, label="Decline", by=CLEARER, when=PENDING, form=ReasonForm, final=True)
def decline(case: Sponsorship, act: Act, *, reason: str) -> None:
    """The sponsor reads your reason."""
    _move(case, act, State.DECLINED, f"{case} declined by {case.clearing_firm}", reason=reason)


@action(Sponsorship, label="Withdraw", by=OFFICER, when=PENDING, final=True)
def withdraw(case: Sponsorship, act: Act) -> None:
    """You can file again later."""
    _move(case, act, State.WITHDRAWN, f"{case} withdrawn")


@action(Sponsorship, label="Accept", by=REVIEWER, when={State.FILED}, final=True)
def accept(case: Sponsorship, act: Act) -> None:
    """You find the agreements in order. Access begins now."""
    insist(checks_on(case, act.at))
    case.starts_at = act.at
    _move(case, act, State.IN_EFFECT, f"{case} is in effect")


@action(Sponsorship, label="Reject", by=REVIEWER, when={State.FILED}, form=ReasonForm, final=True)
def reject(case: Sponsorship, act: Act, *, reason: str) -> None:
    """The sponsor and its clearing firm read your reason."""
    _move(case, act, State.REJECTED, f"{case} rejected by the exchange", reason=reason)
    _write_to_sponsor(case, act, "rejected", reason)


def _write_to_sponsor(case: Sponsorship, act: Act, verb: str, grounds: str) -> None:
    decision = letters.cited(
        f"The exchange has {verb} the access of {case.user_name}", act.rules.sponsorship.access.rule
    )
    letters.write(
        act,
        f"{case.reference}-{verb}",
        f"{case} {verb}",
        to=case.firm.profile.addressee,
        sections=[("", f"{decision}."), ("Grounds", grounds)],
        appeal=act.rules.standing.appeal,
        audience=[case.firm_id],
    )


@action(Sponsorship, label="Add a trader", by=OFFICER, when=LIVE, form=forms.TraderForm)
def add_trader(case: Sponsorship, act: Act, *, name: str, trained: bool) -> None:
    """Only the people on this list may use the access."""
    case.traders.create(name=name, starts_at=act.at)
    act.record(
        "sponsorship.trader_added",
        f"{name} is an authorized trader",
        rule=act.rules.sponsorship.traders.rule,
        audience=[case.firm_id],
    )


@action(Sponsorship, label="Remove a trader", by=OFFICER, when=LIVE, form=forms.RemoveTraderForm)
def remove_trader(case: Sponsorship, act: Act, *, trader: str) -> None:
    """Their access ends now."""
    removed = case.traders.get(public_id=trader)
    removed.ends_at = act.at
    removed.save()
    summary = f"{removed} is no longer an authorized trader"
    act.record("sponsorship.trader_removed", summary, rule=act.rules.sponsorship.traders.rule, audience=[case.firm_id])


@action(Sponsorship, label="Direct a suspension", by=DIRECTOR, when=Sponsorship.IN_FORCE, form=forms.DirectionForm)
def direct(case: Sponsorship, act: Act, *, against: str, grounds: str) -> None:
    """The sponsor must comply, so access stops now. To withdraw access for good, leave the direction standing."""
    trader = None if against == forms.USER else case.traders.get(public_id=against)
    direction = case.directions.create(trader=trader, starts_at=act.at)
    case.suspended = case.suspended or not trader
    case.save()
    rule, own = act.rules.sponsorship.direction.rule, [case.firm_id]
    order = f"The exchange directs {case.firm} to suspend {direction}"
    act.record("sponsorship.directed", order, rule=rule, audience=own, notify=own, grounds=grounds)
    letters.write(
        act,
        f"{case.reference}-direction",
        f"Direction on {case.reference}",
        to=case.firm.profile.addressee,
        sections=[("", f"{letters.cited(order, rule)}. Access has stopped."), ("Grounds", grounds)],
        appeal=act.rules.standing.appeal,
        items=[str(direction.public_id)],
        audience=own,
    )


@action(
    Sponsorship,
    label="Lift a direction",
    by=DIRECTOR,
    when=(*Sponsorship.IN_FORCE, State.REVOKED),
    form=forms.LiftForm,
    button=False,
)
def lift_direction(case: Sponsorship, act: Act, *, direction: str, reason: str) -> None:
    """Access resumes now, if the sponsorship is still in effect."""
    lifted = case.directions.get(public_id=direction)
    lifted.ends_at = act.at
    lifted.save()
    case.suspended = case.suspended and lifted.trader is not None
    case.save()
    rule, own = act.rules.sponsorship.direction.rule, [case.firm_id]
    act.record(
        "sponsorship.direction_lifted",
        f"Direction against {lifted} lifted",
        rule=rule,
        audience=own,
        notify=own,
        reason=reason,
    )


@action(
    Sponsorship,
    label="Revoke",
    by=OFFICER | CLEARER | REVIEWER,
    when={State.IN_EFFECT},
    form=forms.RevocationForm,
    final=True,
    effect=lambda case: f"{case.user_name} loses its access to the exchange through {case.firm}.",
)
def revoke(case: Sponsorship, act: Act, *, reason: str) -> None:
    """End the access. The sponsor and its clearing firm stay responsible for what was done before."""
    clock = act.rules.sponsorship.revocation
    case.ends_at = revocation.takes_effect(clock, act)
    if case.ends_at > act.at:
        summary = f"Notice of revocation filed: {case} ends at {wording.instant(case.ends_at)}"
        _move(case, act, State.REVOKING, summary, clock.rule, reason=reason)
        revocation_due.set(act, case.ends_at, rule=clock.rule)
    else:
        _move(case, act, State.REVOKED, f"{case} is revoked", clock.rule, reason=reason)
    if act.actor.is_staff:
        _write_to_sponsor(case, act, "revoked", reason)


def restore(case: Sponsorship, act: Act, reason: str) -> None:
    """Undo the exchange's own revocation. Access that has ended starts afresh, so the gap stays on record."""
    if case.state == State.REVOKING:
        deadlines.cancel_all(act)
        case.ends_at = None
        _move(case, act, State.IN_EFFECT, f"{case} is not revoked after all", reason=reason)
        return
    kept = ("firm", "clearing_firm", "occ_number", "user_name", "user_email", "signed_by", "authorized_by", "filed_at")
    new = Sponsorship(reference=Counter.reference("SPN"), **{name: getattr(case, name) for name in kept})
    put_before_staff(new, act.on(new), f"{new} takes the place of {case.reference}. {reason}")
    for trader in case.traders.filter(ends_at=None).exclude(directions__ends_at=None, directions__isnull=False):
        new.traders.create(name=trader.name, starts_at=act.at)
    accept.function(new, act.on(new))


@deadlines.deadline("sponsorship.revocation", "Revocation takes effect", takes_effect=True)
def revocation_due(case: Sponsorship, act: Act, deadline: Deadline) -> None:
    _move(case, act, State.REVOKED, f"{case} is revoked", deadline.rule)


@on("firm.former")
def sponsor_left(sponsor: Firm, act: Act) -> None:
    """Only a member can sponsor."""
    for case in sponsor.sponsorships.filter(state__in=Sponsorship.IN_FORCE):
        case.ends_at = max(act.at, case.starts_at or act.at)
        deadlines.cancel_all(act.on(case))
        _move(case, act.by_the_portal(case), State.REVOKED, f"{case} ended when its sponsor left")


@ending.doubt_handlers.append
def clearing_firm_in_doubt(clearing_firm: Firm, act: Act, what: str) -> None:
    for case in clearing_firm.sponsorships_cleared.filter(state__in=Sponsorship.IN_FORCE):
        ending.put_before_staff(case, clearing_firm, act, what, _clearing_rule(act))


def _move(
    case: Sponsorship, act: Act, state: Sponsorship.State, summary: str, rule: str | None = None, **data: Any
) -> None:
    case.state = state
    case.save()
    act.close_tasks()
    rule = act.rules.sponsorship.access.rule if rule is None else rule
    act.record(f"sponsorship.{state}", summary, rule=rule, notify=case.parties, **data)
