"""The exchange ends a person's association on grounds other than a statutory disqualification."""

from membership.members.queries import addressee
from membership.permits.forms import GroundsForm
from portal import wording
from portal.accounts.roles import StaffRole, staff
from portal.casework import deadlines, letters
from portal.casework.act import Act
from portal.casework.actions import action
from portal.casework.models import Deadline
from portal.casework.refusals import Refusal
from registration.people.actions import ACTIVE
from registration.people.models import Person
from registration.qualifications import course
from registration.qualifications.models import Registration

IN_FORCE = "person.discontinuance_in_force"


@action(
    Person,
    label="Discontinue the association",
    by=staff(StaffRole.REGULATION),
    when=ACTIVE,
    only_if=lambda person: bool(person.u4_filed_at),
    form=GroundsForm,
    final=True,
)
def discontinue(person: Person, act: Act, *, grounds: str) -> None:
    """The firm and the person are served a letter. Their registrations are revoked now, or once any stay ends."""
    if stay_ends.running(person) or not person.registrations.filter(state__in=Registration.LIVE).exists():
        raise Refusal("nothing_to_end", f"{person} has no registration left, or has been served already.")
    terms, when = act.rules.standing, "now"
    if terms.stay:
        due_at = stay_ends.start(act, act.rules.hearing.request, act.at).due_at
        when = letters.cited(f"after {wording.instant(due_at)}, when the time for review has run", terms.stay.rule)
    rule, title = terms.termination.rule, f"The association of {person} is discontinued"
    act.record("person.discontinued", f"{title}. It takes effect {when}", rule=rule, notify=person.parties)
    letters.write(
        act,
        "discontinuance",
        title,
        to=f"{person}\nc/o {addressee(person.firm)}",
        sections=[("", f"{letters.cited(title, rule)}. It takes effect {when}."), ("Grounds", grounds)],
        appeal=terms.appeal,
    )
    if not terms.stay:
        take_effect(person, act)


@deadlines.deadline("person.stay", "Time for review ends, and the association with it", a_right=True)
def stay_ends(person: Person, act: Act, deadline: Deadline) -> None:
    take_effect(person, act.after(deadline))


def take_effect(person: Person, act: Act) -> None:
    rule = act.rules.standing.termination.rule
    course.end_all(person, act, "by the exchange", rule=rule, revoked=True)
    act.record(IN_FORCE, f"The discontinuance of {person} is in force", rule=rule, notify=person.parties)
    act.open_task("depart", f"End the association of {person}, and file their Form U5", rule=rule)
