from membership.billing import charging
from membership.billing.models import Charge
from membership.members.actions import OFFICER
from membership.permits import holdings
from membership.permits.forms import NomineeForm, SurrenderForm
from membership.permits.models import Permit
from portal.accounts.roles import FirmRole, firm
from portal.casework.act import Act
from portal.casework.actions import action
from portal.clock import rules_in_force


@action(
    Permit,
    label="Surrender",
    by=firm(FirmRole.ADMINISTRATOR),
    when=Permit.OUTSTANDING,
    form=SurrenderForm,
    final=True,
    effect=lambda permit: f"{permit.firm} gives up {permit}, as {permit.capacity_title}, now.",
)
def surrender(permit: Permit, act: Act, *, reason: str) -> None:
    """It ends at once. Fees that have been paid are not refunded."""
    holdings.end(permit, act, Permit.State.SURRENDERED)
    rule = act.rules.permit.surrender.rule
    act.record("permit.surrendered", f"{permit} surrendered", rule=rule, notify=permit.parties, reason=reason)
    fee = permit.first_fee
    if fee.state == Charge.State.OPEN:
        charging.cancel_balance(fee, act, f"{permit} was surrendered before it took effect.")
        rest = Permit.objects.filter(first_fee=fee, state=Permit.State.PENDING)
        if count := rest.count():
            rest.update(first_fee=holdings.charge_first_fee(act, permit.firm, permit.capacity, count, replacing=fee))
            holdings.start_those_ready(permit.firm, act)
    holdings.follow_permits(permit.firm, act)


def _named_by_permit(permit: Permit) -> bool:
    return rules_in_force().membership.representative.per_permit


@action(
    Permit, label="Name its nominee", by=OFFICER, when=Permit.OUTSTANDING, only_if=_named_by_permit, form=NomineeForm
)
def name_nominee(permit: Permit, act: Act, *, nominee: str) -> None:
    """This person acts under this permit, in place of the one in the firm's profile."""
    before, permit.nominee = permit.nominee, nominee
    permit.save()
    rule = act.rules.membership.representative.rule
    act.record("permit.nominee_named", f"{nominee} named for {permit}", rule=rule, notify=permit.parties, before=before)
