from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

from django.db.models import Q, QuerySet
from knox.models import AuthToken

from portal.accounts.models import User
from portal.accounts.roles import TRADING_SYSTEM, FirmRole, StaffRole, Who, firm
from portal.casework import deadlines, notices
from portal.casework.act import Act
from portal.casework.actions import action
from portal.casework.models import Deadline
from portal.team.actions.invitations import MANAGER
from portal.team.forms import TokenForm
from portal.team.models import ApiToken

OWNER = Who(
    lambda user, case: (user.is_staff or user.is_guest) and (case.pk is None or case.owner_id == user.pk),
    "staff or a guest for themselves",
)
SYSTEM_KEEPER = Who(
    lambda user, case: user.has_role(StaffRole.MARKET_CONTROL) and case.owner.is_trading_system,
    "market control for the trading system",
)
MAKER, KEEPER = firm(FirmRole.ADMINISTRATOR) | OWNER, MANAGER | OWNER | SYSTEM_KEEPER
WARNING = timedelta(days=14)


def owner_and_roles(act: Act, roles: Sequence[str], *, trading_system: bool) -> tuple[User, list[str] | None]:
    """What is made through a token never has more roles than that token."""
    if trading_system:
        return User.objects.trading_system(), None
    return act.actor, list(roles) or act.actor.limited_to


@action(ApiToken, label="Make an API token", by=MAKER, form=TokenForm, new=True)
def make_token(
    token: ApiToken,
    act: Act,
    *,
    name: str,
    roles: Sequence[str] = (),
    expires_at: datetime | None = None,
    trading_system: bool = False,
) -> None:
    """A program that holds the token acts as you. It is shown once."""
    token.owner, token.roles = owner_and_roles(act, roles, trading_system=trading_system)
    token.key, act.secrets["token"] = AuthToken.objects.create(token.owner)
    token.name, token.created_at = name, act.at
    token.expires_at = min(filter(None, (expires_at, act.actor.token_expires_at)), default=None)
    token.save()
    act.record("token.made", f"{token} made", roles=token.role_names, expires_at=token.expires_at)
    if token.expires_at and token.expires_at - WARNING > act.at:
        expiry_nears.set(act, token.expires_at - WARNING)


def keepers_of(case: Any) -> QuerySet[User]:
    """Who hears when a token or a webhook needs seeing to."""
    role = StaffRole.MARKET_CONTROL if case.owner.is_trading_system else FirmRole.ADMINISTRATOR
    return User.objects.filter(Q(pk=case.owner_id) | Q(firm=case.firm_id, roles__contains=[role])).exclude(
        roles=[TRADING_SYSTEM]
    )


@deadlines.deadline("token.warning", "Warning that a token expires", staff_only=True, takes_effect=True)
def expiry_nears(token: ApiToken, act: Act, deadline: Deadline) -> None:
    notices.tell(
        keepers_of(token),
        act.record("token.expiring", f"{token} expires in {WARNING.days} days", expires_at=token.expires_at),
    )


@action(ApiToken, label="Revoke", by=KEEPER, when={ApiToken.State.ACTIVE}, final=True)
def revoke(token: ApiToken, act: Act) -> None:
    """Programs that use this token are refused from now on."""
    AuthToken.objects.filter(pk=token.key_id).delete()
    token.key, token.state = None, ApiToken.State.REVOKED
    token.save()
    expiry_nears.cancel(act)
    act.record("token.revoked", f"{token} revoked")
