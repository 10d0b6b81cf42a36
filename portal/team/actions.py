from secrets import token_urlsafe
from typing import Any

from django.conf import settings
from django.urls import reverse
from knox.models import AuthToken

from portal import wording
from portal.accounts.models import User
from portal.accounts.roles import GUEST, FirmRole, StaffRole, Who, firm
from portal.casework import mail, notices
from portal.casework.act import Act
from portal.casework.actions import acting, action
from portal.casework.refusals import Refusal
from portal.team.forms import InvitationForm, RolesForm, TokenForm
from portal.team.models import INVITATION_LIFE, ApiToken, Invitation

EXECUTIVE = Who(
    lambda user, case: user.has_role(StaffRole.EXECUTIVE) and case.firm_id is None,
    "an executive where it concerns staff",
)
MANAGER = firm(FirmRole.ADMINISTRATOR) | EXECUTIVE
OWNER = Who(
    lambda user, token: (user.is_staff or user.is_guest) and (token.pk is None or token.owner_id == user.pk),
    "staff or a guest for themselves",
)
SYSTEM_KEEPER = Who(
    lambda user, token: user.has_role(StaffRole.MARKET_CONTROL) and token.owner.is_trading_system,
    "market control for the trading system",
)
ACTIVE = {User.State.ACTIVE}


@action(Invitation, label="Invite a colleague", by=MANAGER, form=InvitationForm, new=True)
def invite(invitation: Invitation, act: Act, *, email: str, roles: list[str]) -> None:
    """They get a link by email, which works once and for seven days."""
    secret = token_urlsafe(32)
    invitation.email, invitation.roles, invitation.invited_by = email.lower(), roles, act.user
    invitation.secret_digest, invitation.expires_at = Invitation.digest(secret), act.at + INVITATION_LIFE
    # Naming someone as counsel must not undo an executive's invitation to them.
    _cancel(act, firm_id=invitation.firm_id, email=invitation.email, **({"roles": roles} if roles == [GUEST] else {}))
    invitation.save()
    employer = invitation.firm or act.rules.exchange
    purpose = "take part in cases" if roles == [GUEST] else f"act for {employer}"
    body = (
        f"{act.user or 'The exchange'} has invited you to {purpose} in the portal of {act.rules.exchange}.\n\n"
        f"{settings.SITE_URL}{reverse('join', args=[secret])}\n\n"
        f"The link works until {wording.instant(invitation.expires_at)}."
    )
    mail.compose(invitation.email, f"Join {employer}", body, secret=True).save()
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


def _cancel(act: Act, **which: Any) -> None:
    for earlier in Invitation.objects.filter(state=Invitation.State.SENT, **which):
        cancel.function(earlier, act.on(earlier))


def join(invitation: Invitation, *, name: str, password: str) -> User:
    """Accept an invitation. Holding the link is the permission, and proves the address."""
    with acting(invitation, None) as act:
        if not invitation.is_open:
            raise Refusal("invitation_closed", "This invitation has been used, cancelled or has expired.")
        user = User.objects.filter(email__iexact=invitation.email).first()
        if user and user.emailaddress_set.filter(verified=True).exists():
            raise Refusal("account_exists", "This address already has an account. Ask to be invited at another one.")
        if user:  # someone typed the address at sign-up and never proved it
            user.emailaddress_set.all().delete()
            user.delete()
        user = User.objects.create_verified(
            invitation.email, password, name=name, firm=invitation.firm, roles=invitation.roles
        )
        invitation.state = Invitation.State.ACCEPTED
        invitation.save()
        act.user = user
        act.record("invitation.accepted", f"{user} accepted the invitation")
        act.on(user).record("user.joined", f"{user} joined", roles=user.role_names)
    return user


@action(
    User,
    label="Change roles",
    by=MANAGER,
    when=ACTIVE,
    only_if=lambda user: not (user.is_trading_system or user.is_guest),
    form=RolesForm,
)
def set_roles(user: User, act: Act, *, roles: list[str]) -> None:
    """The change applies at once, to their API tokens too."""
    before, user.roles = user.role_names, roles
    _save_keeping_a_manager(user)
    if not user.has_role(FirmRole.ADMINISTRATOR, StaffRole.EXECUTIVE):
        _cancel(act, invited_by=user)
    notices.tell([user], act.record("user.roles_set", f"Roles of {user} changed", before=before, now=user.role_names))


@action(User, label="Deactivate", by=MANAGER, when=ACTIVE)
def deactivate(user: User, act: Act) -> None:
    """They are signed out, their API tokens are revoked, and their open invitations are cancelled."""
    user.state = User.State.DEACTIVATED
    _save_keeping_a_manager(user)
    act.record("user.deactivated", f"{user} deactivated")
    _cancel(act, invited_by=user)
    for token in ApiToken.objects.filter(owner=user, state=ApiToken.State.ACTIVE):
        revoke.function(token, act.on(token))


@action(User, label="Reactivate", by=MANAGER, when={User.State.DEACTIVATED})
def reactivate(user: User, act: Act) -> None:
    """They can sign in again, with the roles that they had."""
    user.state = User.State.ACTIVE
    user.save()
    act.record("user.reactivated", f"{user} reactivated")


def _save_keeping_a_manager(user: User) -> None:
    user.save()
    role = FirmRole.ADMINISTRATOR if user.firm_id else StaffRole.EXECUTIVE
    if not User.objects.filter(firm=user.firm, state=User.State.ACTIVE, roles__contains=[role]).exists():
        raise Refusal("last_administrator", f"Make someone else an {role.label.lower()} first.")


@action(ApiToken, label="Make an API token", by=firm(FirmRole.ADMINISTRATOR) | OWNER, form=TokenForm, new=True)
def make_token(token: ApiToken, act: Act, *, name: str, trading_system: bool = False) -> None:
    """A program that holds the token can do whatever you can. It is shown once."""
    token.owner = User.objects.trading_system() if trading_system else act.actor
    token.key, act.secrets["token"] = AuthToken.objects.create(token.owner)
    token.name, token.created_at = name, act.at
    token.save()
    act.record("token.made", f"{token} made")


@action(ApiToken, label="Revoke", by=MANAGER | OWNER | SYSTEM_KEEPER, when={ApiToken.State.ACTIVE}, final=True)
def revoke(token: ApiToken, act: Act) -> None:
    """Programs that use this token are refused from now on."""
    AuthToken.objects.filter(pk=token.key_id).delete()
    token.key, token.state = None, ApiToken.State.REVOKED
    token.save()
    act.record("token.revoked", f"{token} revoked")
