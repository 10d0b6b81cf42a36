"""Roles, and the declarations of who may do a thing."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from django.db import models

if TYPE_CHECKING:
    from portal.accounts.models import User


class FirmRole(models.TextChoices):
    ADMINISTRATOR = "administrator"
    COMPLIANCE = "compliance"
    TRADING = "trading"
    BILLING = "billing"
    READ_ONLY = "read_only", "Read-only"


class StaffRole(models.TextChoices):
    MEMBERSHIP = "membership"
    REGISTRATION = "registration"
    MARKET_CONTROL = "market_control", "Market control"
    FINANCE = "finance"
    REGULATION = "regulation"
    EXECUTIVE = "executive"
    AUDITOR = "auditor"


# Held by one user, who has tokens and no password. It reads entitlements and nothing that staff can.
TRADING_SYSTEM = "trading_system"
# Held by someone who acts for no firm and is not staff, such as a panelist. They reach only their own cases.
GUEST = "guest"
ROLE_LABELS = {
    TRADING_SYSTEM: "Trading system",
    GUEST: "Guest",
    **{role.value: role.label for role in (*FirmRole, *StaffRole)},
}
ROLE_DUTIES: dict[str, str] = {
    FirmRole.ADMINISTRATOR: "Does all that the other roles do, and keeps the users, tokens and webhooks.",
    FirmRole.COMPLIANCE: "Applies, keeps the profile and letters, files reports, registers people, and appeals.",
    FirmRole.TRADING: "Keeps appointments and risk settings, and files on erroneous trades.",
    FirmRole.BILLING: "Names who pays, orders ports, and disputes invoices.",
    FirmRole.READ_ONLY: "Reads, except personal filings, hearings and fines.",
    StaffRole.MEMBERSHIP: "Decides applications, permits, letters and sponsored access.",
    StaffRole.REGISTRATION: "Reviews Forms U4 and U5, and approves traders.",
    StaffRole.MARKET_CONTROL: "Rules on erroneous trades, and keeps classes, appointments and risk controls.",
    StaffRole.FINANCE: "Keeps the fees, issues invoices and records payments.",
    StaffRole.REGULATION: "Handles standing, disqualifications, findings, fines and hearings.",
    StaffRole.EXECUTIVE: "Approves terminations, and suspends for arrears.",
    StaffRole.AUDITOR: "Reads everything, and changes nothing.",
}


@dataclass(frozen=True)
class Who:
    """The people who may take an action on a case. Combine two with `|`."""

    allows: Callable[[User, Any], bool]
    description: str

    def __or__(self, other: Who) -> Who:
        return Who(
            lambda user, case: self.allows(user, case) or other.allows(user, case),
            f"{self.description}, or {other.description}",
        )


def _names(roles: tuple[models.TextChoices, ...]) -> str:
    return " or ".join(role.label.lower() for role in roles)


def firm(*roles: FirmRole, of: str = "firm") -> Who:
    """Someone with one of these roles at the firm in the case's field `of`. A new case is its author's."""

    def allows(user: User, case: Any) -> bool:
        return user.has_role(*roles) and (case.pk is None or getattr(case, f"{of}_id") == user.firm_id)

    return Who(allows, f"the {of.replace('_', ' ')}'s {_names(roles)} user")


def staff(*roles: StaffRole) -> Who:
    return Who(lambda user, _: user.has_role(*roles), f"{_names(roles)} staff")


THE_TRADING_SYSTEM = Who(lambda user, _: user.is_trading_system, "the trading system")


def _is_the_person(user: Any, case: Any) -> bool:
    return bool(user.is_active and not user.is_staff and user.email.lower() == case.email)


THE_PERSON = Who(_is_the_person, "the person on whom it is served")


def second_person(who: Who) -> Who:
    """The same people, less the one who proposed the case."""
    return Who(
        lambda user, case: who.allows(user, case) and case.proposed_by_id != user.pk,
        f"{who.description} other than its proposer",
    )
