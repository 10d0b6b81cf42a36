from typing import Any

from appeals.panels import forms, sitting
from appeals.panels.models import Panel, Panelist, Seat, Vote
from appeals.panels.queries import shortages
from appeals.panels.vote_form import Answer, VoteForm
from portal import wording
from portal.accounts.models import Firm, User
from portal.accounts.roles import StaffRole, Who, staff
from portal.casework import notices
from portal.casework.act import Act, on
from portal.casework.actions import action
from portal.casework.forms import ReasonForm
from portal.casework.refusals import NotAllowed
from portal.rulebook.base import plural
from portal.team.actions import invite_guest

KEEPER = staff(StaffRole.MARKET_CONTROL, StaffRole.REGULATION)
KEEPERS = User.objects.filter(firm=None, roles__overlap=[StaffRole.MARKET_CONTROL, StaffRole.REGULATION])
ITS_HOLDER = Who(
    lambda user, seat: user.is_active and bool(seat.panelist) and seat.panelist.user_id == user.pk,
    "the panelist in this seat",
)
ON_ROSTER = {Panelist.State.INVITED, Panelist.State.ACTIVE}
FILLED = {Seat.State.CALLED, Seat.State.DECLARED, Seat.State.VOTED}


def is_sitting(seat: Seat) -> bool:
    return seat.panel.state == Panel.State.SITTING


@action(
    Panelist,
    label="Add a panelist",
    by=KEEPER,
    form=forms.PanelistForm,
    new=True,
)
def add(panelist: Panelist, act: Act, *, name: str, email: str, **details: Any) -> None:
    """They are drawn in turn, and at once for any empty seat that they can fill."""
    panelist.name, panelist.email = name, email
    _save(panelist, **details)
    rule = act.rules.panelists[panelist.kind].rule
    act.record("panelist.added", f"{panelist} added to the roster: {panelist.kind_title}", rule=rule)
    if panelist.user:
        sitting.fill_all(act)
    else:
        invite_again.function(panelist, act)


def _save(panelist: Panelist, *, ties: list[Firm], **details: Any) -> None:
    for name, value in details.items():
        setattr(panelist, name, value)
    panelist.state = Panelist.State.ACTIVE if panelist.user else Panelist.State.INVITED
    panelist.save()
    panelist.ties.set(ties)


@action(Panelist, label="Send the invitation again", by=KEEPER, when={Panelist.State.INVITED})
def invite_again(panelist: Panelist, act: Act) -> None:
    """The earlier link stops working."""
    invite_guest(act, panelist.email)


@on("user.joined")
def _joined(user: User, act: Act) -> None:
    for panelist in Panelist.objects.filter(email=user.email, state=Panelist.State.INVITED) if user.is_guest else ():
        panelist.user, panelist.state = user, Panelist.State.ACTIVE
        panelist.save()
        act.on(panelist).record("panelist.joined", f"{panelist} accepted the invitation")
        sitting.fill_all(act)


def _sitting_on(panelist: Panelist) -> list[Seat]:
    return list(panelist.seats.filter(state__in=FILLED, panel__state=Panel.State.SITTING))


@action(Panelist, label="Change", by=KEEPER, when=ON_ROSTER, form=forms.QualificationForm)
def change(panelist: Panelist, act: Act, **details: Any) -> None:
    """They are replaced on any sitting panel that they no longer fit."""
    before, employer = dict(panelist.facts()), panelist.employer
    _save(panelist, **details)
    changed = [
        f"{label}: {wording.words(value) or 'none'}" for label, value in panelist.facts() if value != before[label]
    ]
    act.record("panelist.changed", f"{panelist} changed", now="\n".join(changed))
    tied = {firm.pk for firm in details["ties"]}
    for seat in _sitting_on(panelist):
        if seat.kind != panelist.kind or employer != panelist.employer or tied & sitting.linked_to(seat.parties):
            sitting.vacate(seat, act, Seat.State.REPLACED, "Their place on the roster changed.")
    sitting.fill_all(act)
    _warn(act)


@action(Panelist, label="Take off the roster", by=KEEPER, when=ON_ROSTER, form=ReasonForm, final=True)
def retire(panelist: Panelist, act: Act, *, reason: str) -> None:
    """They are replaced on any panel that is still sitting."""
    panelist.state = Panelist.State.RETIRED
    panelist.save()
    act.record("panelist.retired", f"{panelist} taken off the roster", reason=reason)
    for seat in _sitting_on(panelist):
        sitting.vacate(seat, act, Seat.State.REPLACED, reason)
    _warn(act)


def _warn(act: Act) -> None:
    for warning, rule in shortages(act.rules):
        notices.tell(KEEPERS.all(), act.record("roster.short", warning, rule=rule))


@action(Panel, label="Draw for the empty seats", by=KEEPER, when={Panel.State.SITTING}, button=False)
def draw(panel: Panel, act: Act) -> None:
    """For when someone has become free without a change to the roster."""
    sitting.fill(panel, act)


@action(
    Seat,
    label="Declare no conflict",
    by=ITS_HOLDER,
    when={Seat.State.CALLED},
    only_if=is_sitting,
    form=forms.DeclarationForm,
)
def declare(seat: Seat, act: Act, *, no_conflict: bool) -> None:
    """You then see the case."""
    seat.state = Seat.State.DECLARED
    seat.save()
    act.record("seat.declared", f"{seat.panelist} declared no conflict", rule=seat.panel.rule, audience=())


@action(
    Seat,
    label="Vote",
    by=ITS_HOLDER,
    when={Seat.State.DECLARED},
    only_if=lambda seat: is_sitting(seat) and seat.panel.voting,
    form=VoteForm,
    final=True,
)
def vote(seat: Seat, act: Act, *, answers: list[Answer]) -> None:
    """Votes count together when they agree in outcome and price."""
    Vote.objects.bulk_create(Vote(seat=seat, cast_at=act.at, **vars(each)) for each in answers)
    left = sitting.unanswered(seat).count()
    still = f", and has {plural(left, 'question')} still to answer" if left else ""
    act.record("seat.voted", f"{seat.panelist} has voted{still}", audience=())
    sitting.count(Panel.objects.get(pk=seat.panel_id), act)
    seat.refresh_from_db()


@action(Seat, label="Step aside", by=ITS_HOLDER, when=FILLED, only_if=is_sitting, form=ReasonForm, final=True)
def recuse(seat: Seat, act: Act, *, reason: str) -> None:
    """For a conflict, or if you cannot serve in time. Someone else is drawn, and only staff read the reason."""
    sitting.vacate(seat, act, Seat.State.RECUSED, reason)


@action(Seat, label="Replace", by=KEEPER, when=FILLED, only_if=is_sitting, form=ReasonForm, final=True)
def replace(seat: Seat, act: Act, *, reason: str) -> None:
    """For someone who is absent or has a conflict. Any vote of theirs stops counting."""
    if seat.panel.sitting_seats().filter(panelist__user=act.actor).exists():
        raise NotAllowed("sits_on_it", "You sit on this panel, so a colleague must replace its members.")
    sitting.vacate(seat, act, Seat.State.REPLACED, reason)
