from secrets import token_urlsafe
from typing import Any

from django.conf import settings
from django.urls import reverse

from portal import wording
from portal.accounts.models import User
from portal.accounts.roles import GUEST, FirmRole, StaffRole, Who, firm
from portal.casework import mail
from portal.casework.act import Act
from portal.casework.actions import acting, action
from portal.casework.refusals import Refusal
from portal.team.forms import InvitationForm
from portal.team.models import INVITATION_LIFE, Invitation

EXECUTIVE = Who(
    lambda user, case: user.has_role(StaffRole.EXECUTIVE) and case.firm_id is None,
    "an executive where it concerns staff",
)
MANAGER = firm(FirmRole.ADMINISTRATOR) | EXECUTIVE


@action(Invitation, label="Invite a colleague", by=MANAGER, form=InvitationForm, new=True)
def invite(invitation: Invitation, act: Act, *, email: str, roles: list[str]) -> None:
    """They get a link by email, which works once and for seven days."""
    secret = token_urlsafe(32)
    invitation.email, invitation.roles, invitation.invited_by = email.lower(), roles, act.user
    invitation.secret_digest, invitation.expires_at = Invitation.digest(secret), act.at + INVITATION_LIFE
    # Naming someone as counsel must not undo an executive's invitation to them.
    cancel_all(
        act, firm_id=invitation.firm_id, email=invitation.email, **({"roles": roles} if roles == [GUEST] else {})
    )
    invitation.save()
    employer = invitation.firm or act.rules.exchange
    purpose = "take part in cases" if roles == [GUEST] else f"act for {employer}"
    body = (
        f"{act.user or 'The exchange'} has invited you to {purpose} in the portal of {act.rules.exchange}.\n\n"
        f"{settings.SITE_URL}{reverse('join', args=[secret])}\n\n"
        f"The link works until {wording.instant(invitation.expires_at)}."
    )
    mail.compose(invitation.email, f"Join {employer}", body, secret=True, firm_id=invitation.firm_id).save()
    act.record("invitation.sent", f"{invitation.email} invited", roles=invitation.role_names)


def invite_guest(act: Act, email: str) -> None:
    """For someone with a part in a case. One who has an account already uses that."""
    if not User.objects.filter(email__iexact=email, emailaddress__verified=True).exists():
        invitation = Invitation()
        invite.function(invitation, act.on(invitation), email=email, roles=[GUEST])


@action(Invitation, label="Cancel", by=MANAGER, when={Invitation.State.SENT})
def cancel(invitation: Invitation, act: Act) -> None:
    """The link stops working."""
    invitation.state = Invitation.State.CANCELLED
    invitation.save()
    act.record("invitation.cancelled", f"{invitation} cancelled")


def cancel_all(act: Act, **which: Any) -> None:
    for earlier in Invitation.objects.filter(state=Invitation.State.SENT, **which):
        cancel.function(earlier, act.on(earlier))


def join(invitation: Invitation, *, name: str, password: str) -> User:
    """Accept an invitation. Holding the link is the permission, and proves the address."""
    with acting(invitation, None) as act:
        if not invitation.is_open:
            raise Refusal("invitation_closed", "This invitation has been used, cancelled or has expired.")
        user = User.objects.filter(email__iexact=invitation.email).first()
        if user and not user.give_up_an_unproved_address():
            raise Refusal("account_exists", "This address already has an account. Ask to be invited at another one.")
        user = User.objects.create_verified(
            invitation.email, password, name=name, firm=invitation.firm, roles=invitation.roles
        )
        invitation.state = Invitation.State.ACCEPTED
        invitation.save()
        act.user = user
        act.record("invitation.accepted", f"{user} accepted the invitation")
        act.on(user).record("user.joined", f"{user} joined", roles=user.role_names)
    return user
