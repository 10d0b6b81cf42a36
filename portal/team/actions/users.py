from secrets import token_urlsafe
from typing import Any

from django.conf import settings
from django.urls import reverse

from portal import clock
from portal.accounts.models import Firm, User
from portal.accounts.roles import FirmRole, StaffRole, Who, firm
from portal.casework import deadlines, notices
from portal.casework.act import Act, on
from portal.casework.actions import action
from portal.casework.models import Deadline
from portal.casework.refusals import NotAllowed, Refusal
from portal.records import Case
from portal.rulebook.base import plural
from portal.team.actions.invitations import MANAGER, cancel_all
from portal.team.actions.tokens import revoke
from portal.team.forms import DigestForm, RecertificationForm, RolesForm
from portal.team.models import ApiToken, Invitation

ACTIVE = {User.State.ACTIVE}
SELF = Who(
    lambda user, case: user.is_active and user.pk == case.pk and not user.is_trading_system, "each user for themselves"
)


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
        cancel_all(act, invited_by=user)
    notices.tell([user], act.record("user.roles_set", f"Roles of {user} changed", before=before, now=user.role_names))


@action(
    User,
    label="Deactivate",
    by=MANAGER,
    when=ACTIVE,
    effect=lambda user: f"{user} ({user.email}) can no longer sign in, from now.",
)
def deactivate(user: User, act: Act) -> None:
    """They are signed out, their API tokens are revoked, and their open invitations are cancelled."""
    user.state = User.State.DEACTIVATED
    _save_keeping_a_manager(user)
    act.record("user.deactivated", f"{user} deactivated")
    cancel_all(act, invited_by=user)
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


@action(User, label="Choose how to get notices", by=SELF, form=DigestForm)
def choose_digest(user: User, act: Act, *, digest: bool) -> None:
    """Decisions, deadlines, bills and every other legal notice are always sent at once."""
    user.digest = digest
    user.save()
    act.record("user.digest_chosen", f"{user} gets routine notices {'in a daily digest' if digest else 'as they come'}")


def _would_outreach_the_token(_: User, user: User) -> Refusal | None:
    limited = user.limited_to is not None or user.token_expires_at
    return NotAllowed("not_allowed", "A token with fewer roles or an expiry cannot make a feed.") if limited else None


@action(User, label="Get a calendar address", by=SELF, unless=_would_outreach_the_token)
def make_calendar_feed(user: User, act: Act) -> None:
    """Subscribe to it, to see your deadlines in your calendar. Keep it private. Any earlier address stops working."""
    secret = token_urlsafe(32)
    user.feed_digest = Invitation.digest(secret)
    user.save()
    act.secrets["address"] = settings.SITE_URL + reverse("calendar-feed", args=[secret])
    act.record("user.feed_made", f"{user} has a new calendar address")


@action(User, label="Stop the calendar feed", by=SELF | MANAGER, only_if=lambda user: bool(user.feed_digest))
def stop_calendar_feed(user: User, act: Act) -> None:
    """The address stops working."""
    user.feed_digest = ""
    user.save()
    act.record("user.feed_stopped", f"The calendar feed of {user} is stopped")


@on("firm.go_live_moved")
def _start_the_year_again(member: Firm, act: Act) -> None:
    recertification_due.cancel(act)
    _start_the_year(member, act)


@on("firm.member", "firm.moved_in")
def _start_the_year(member: Firm, act: Act) -> None:
    if not recertification_due.running(member):
        since = max(act.at, clock.midnight(member.counts_from(act.day)))
        recertification_due.start(act, act.rules.membership.recertification, since)


@on("firm.former")
def _left(former: Firm, act: Act) -> None:
    recertification_due.cancel(act)
    act.close_tasks("recertify", "not_recertified")


def _ask(act: Act, deadline: Deadline, missed: Deadline | None = None) -> None:
    act.open_task("recertify", "Recertify the firm's users", rule=deadline.rule, missed=missed)


@on("deadline.reminder")
def _nearly_due(case: Case, act: Act) -> None:
    if (
        isinstance(case, Firm)
        and (running := recertification_due.running(case))
        and running.due_at == act.events[-1].data["due_at"]
    ):
        _ask(act, running)


@deadlines.deadline("firm.recertification", "Recertify the firm's users")
def recertification_due(member: Firm, act: Act, deadline: Deadline) -> None:
    act.record(
        "firm.not_recertified",
        "The firm's users were not recertified in time",
        rule=deadline.rule,
        notify=member.parties,
    )
    _ask(act, deadline, deadline)
    title = "The firm has not recertified its users"
    act.open_task("not_recertified", title, role=StaffRole.MEMBERSHIP, rule=deadline.rule, missed=deadline)


@action(
    Firm,
    label="Recertify the users",
    by=firm(FirmRole.ADMINISTRATOR),
    when={Firm.State.MEMBER},
    form=RecertificationForm,
)
def recertify_users(member: Firm, act: Act, *, remove: list[User], kept: list[User], **_: Any) -> None:
    """Confirm, once a year, that each of these people still needs the access that they have."""
    for user in remove:
        deactivate.function(user, act.on(user))
    recertification_due.meet(act)
    act.close_tasks("recertify", "not_recertified")
    rule = act.rules.membership.recertification
    certified = "; ".join(f"{each} ({', '.join(each.role_names)})" for each in kept)
    due_at = recertification_due.start(act, rule).due_at
    act.record(
        "firm.recertified",
        f"{plural(len(kept), 'user')} recertified",
        rule=rule.rule,
        users=certified,
        next_due_at=due_at,
    )
