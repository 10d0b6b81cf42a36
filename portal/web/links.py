"""Where a record's page is. Staff work in the admin, everyone else in the portal."""

from functools import cache
from typing import Any
from uuid import UUID

from django.urls import reverse

from portal.casework.actions import Action
from portal.casework.models import AboutCase, Document
from portal.records import Case, Record


def _door(user: Any) -> str:
    return "admin:" if user.is_staff else ""


NO_ID = str(UUID(int=0))


@cache
def fixed_address(name: str, *args: str) -> str:
    return reverse(name, args=args)


def address_of(name: str, public_id: UUID) -> str:
    """As `reverse`, which is too slow for every row of a list."""
    return fixed_address(name, NO_ID).replace(NO_ID, str(public_id))


def page_of(record: Record, user: Any) -> str:
    if isinstance(record, Document):
        return address_of("documents-download", record.public_id)
    if isinstance(record, AboutCase):
        return address_of(f"{_door(user)}{record.case_route}-detail", record.case_id)
    if not isinstance(record, Case):  # it has no page of its own, so show the one that it belongs on
        return page_of(record.home, user) if record.home else ""
    return address_of(f"{_door(user)}{record.route}-detail", record.public_id)


def list_of(model: type[Record], user: Any) -> str:
    if user.is_staff and issubclass(model, Case):
        return fixed_address(f"admin:{model._meta.app_label}_{model._meta.model_name}_changelist")
    return fixed_address(f"{model.route}-list")


class ShortForm(str):
    """The address of an action that opens in a dialog, where there is JavaScript."""


def action_page_of(action: Action, case: Case | None, user: Any) -> str:
    if case is None:
        address = fixed_address(f"{_door(user)}{action.model.route}-new")
    else:
        pattern = fixed_address(f"{_door(user)}{case.route}-action", NO_ID, action.name)
        address = pattern.replace(NO_ID, str(case.public_id))
    return ShortForm(address) if action.is_short else address


def offered(action: Action, case: Case, user: Any) -> list[tuple[str, str]]:
    """A panel's link to an action, if the user can take it now."""
    return [] if action.objection(case, user) else [(action.label, action_page_of(action, case, user))]
