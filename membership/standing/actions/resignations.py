from datetime import date

from membership.members.actions import OFFICER, REVIEWER
from membership.members.queries import ADMITTED
from membership.permits import holdings
from membership.permits.models import Permit
from membership.standing import forms
from membership.standing.models import Resignation
from portal.accounts.models import Firm
from portal.accounts.roles import FirmRole, StaffRole, firm
from portal.casework import letters
from portal.casework.act import Act, on
from portal.casework.actions import action
from portal.casework.models import Counter
from portal.casework.refusals import Refusal
from portal.casework.requirements import checks_on, insist

State = Resignation.State
ADMINISTRATOR = firm(FirmRole.ADMINISTRATOR)


@action(Firm, label="Resign", by=ADMINISTRATOR, when=ADMITTED, form=forms.ResignationForm)
def resign(member: Firm, act: Act, *, reason: str, last_day: date) -> Resignation:
    """You get a checklist of what is still owed. The firm stays a member until staff complete the resignation."""
    if other := member.resignations.filter(state=State.OPEN).first():
        raise Refusal("resignation_open", f"{other} is already open.")
    resignation = member.resignations.create(
        reference=Counter.reference("RES"), reason=reason, last_day=last_day, filed_at=act.received
    )
    act, rule = act.on(resignation), act.rules.standing.resignation.rule
    act.record("resignation.filed", f"{member} is resigning", rule=rule, notify=member.parties, reason=reason)
    act.open_task("settle", "Settle what is still owed on resigning", rule=rule)
    act.open_task("complete", "Complete a resignation once nothing is owed", role=StaffRole.MEMBERSHIP, rule=rule)
    return resignation


@on("permit.surrendered")
def surrendered_the_last(permit: Permit, act: Act) -> None:
    """Giving up the last permit is leaving, and what is owed is owed all the same."""
    member = permit.firm
    leaving = member.state == Firm.State.MEMBER and not member.permits.filter(state__in=Permit.OUTSTANDING).exists()
    if leaving and not member.resignations.filter(state=State.OPEN).exists():
        resign.function(
            member, act, reason=f"The firm surrendered its last {act.rules.terms.permit}.", last_day=act.day
        )


@action(
    Resignation,
    label="Attest that the SEC and SIPC are paid",
    by=OFFICER,
    when={State.OPEN},
    only_if=lambda resignation: not resignation.others_paid_by,
    form=forms.AttestationForm,
)
def attest(resignation: Resignation, act: Act, *, name: str, position: str) -> None:
    """The portal cannot see these accounts, so it takes your word."""
    resignation.others_paid_by = f"{name}, {position}"
    resignation.save()
    summary = f"{name} attested that the SEC and SIPC are paid"
    act.record("resignation.attested", summary, rule=act.rules.standing.resignation.rule)


@action(
    Resignation,
    label="Complete",
    by=REVIEWER,
    when={State.OPEN},
    final=True,
    effect=lambda case: f"{case.firm} stops being a member now, and may not trade.",
)
def complete(resignation: Resignation, act: Act) -> None:
    """The firm's permits end now, and it is served a letter."""
    insist(checks_on(resignation, act.at))
    rule = act.rules.standing.resignation.rule
    _close(resignation, act, State.COMPLETED)
    holdings.end_all(resignation.firm, act, Permit.State.SURRENDERED, rule)
    said = letters.cited("The firm has resigned, and nothing on the exchange's checklist is still owed", rule) + "."
    to = resignation.firm.profile.addressee
    letters.write(act, resignation.reference, f"{resignation} completed", to=to, sections=[("", said)])


@action(
    Resignation, label="Withdraw", by=ADMINISTRATOR, when={State.OPEN}, only_if=lambda each: each.firm.state in ADMITTED
)
def withdraw(resignation: Resignation, act: Act) -> None:
    """The firm stays a member."""
    _close(resignation, act, State.WITHDRAWN)


def _close(resignation: Resignation, act: Act, state: Resignation.State) -> None:
    resignation.state = state
    resignation.save()
    act.close_tasks()
    rule = act.rules.standing.resignation.rule
    act.record(f"resignation.{state}", f"{resignation} {state}", rule=rule, notify=resignation.parties)
