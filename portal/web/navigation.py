"""The tabs of each workspace. Each app adds its own."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import compress
from typing import Any

from django.db.models import Exists, QuerySet
from django.utils.functional import lazy

from portal.accounts.models import Firm, User
from portal.casework.models.base import case_models
from portal.clock import rules_in_force
from portal.prepared import Prepared, Statement, prepared
from portal.records import Case, Record
from portal.rulebook.schema import Rules
from portal.web import workspaces
from portal.web.links import fixed_address, list_of
from portal.web.workspaces import Workspace

# A word of the rulebook, such as "permits", looked up whenever it is shown.
term = lazy(lambda name: getattr(rules_in_force().terms, name), str)


@dataclass(frozen=True)
class Has:
    """Shows an entry if there are such rows. They refer to the user with `OuterRef`."""

    rows: Callable[[Rules], QuerySet[Any]]


@dataclass(frozen=True)
class Entry:
    group: str
    rank: int
    label: Any
    target: str | type[Record]
    firms: bool
    staff: bool
    guests: bool
    when: Callable[[Firm], bool] | Has | None
    under: Callable[[Rules], Any] | None
    whoever: Callable[[User], bool] | Has | None

    def is_for(self, user: User, has: set[Has]) -> bool:
        if self.whoever:
            return self.whoever in has if isinstance(self.whoever, Has) else self.whoever(user)
        if user.firm is None:
            return self.staff if user.is_staff else self.guests
        return self.firms and (
            self.when in has if isinstance(self.when, Has) else not self.when or self.when(user.firm)
        )


@dataclass(frozen=True)
class Tab:
    workspace: Workspace
    label: Any
    address: str
    route: str = ""  # if it is a list


_entries: list[Entry] = []
_queries: dict[int, tuple[list[Has], Prepared[[Any], Any]]] = {}  # for each version of the rules


def approved(firm: Firm) -> bool:
    return firm.state != Firm.State.APPLICANT


def add(
    group: str,
    rank: int,
    label: Any,
    target: str | type[Record],
    *,
    firms: bool = True,
    staff: bool = True,
    guests: bool = False,
    when: Callable[[Firm], bool] | Has | None = None,
    under: Callable[[Rules], Any] | None = None,
    whoever: Callable[[User], bool] | Has | None = None,
) -> None:
    """`group` is one of `workspaces.GROUPS`. `target` is the name of an address, or a model whose list to open.

    `when` picks the firms that it concerns, and `under` the rulebooks. `whoever` picks people instead.
    """
    if group not in workspaces.GROUPS:
        raise ValueError(f"There is no group “{group}”. Choose from: {', '.join(workspaces.GROUPS)}.")
    _entries.append(Entry(group, rank, label, target, firms, staff, guests, when, under, whoever))
    _entries.sort(key=lambda entry: entry.rank)
    _queries.clear()
    group_of.cache_clear()


def what_they_have(user: User) -> Statement:
    """Every `Has`, as one query."""
    if id(rules := rules_in_force()) not in _queries:
        asked = list({each for entry in _entries for each in (entry.when, entry.whoever) if isinstance(each, Has)})
        columns = [Exists(each.rows(rules)) for each in asked]
        _queries[id(rules)] = asked, prepared(lambda user: User.objects.filter(pk=user).values_list(*columns))
    asked, query = _queries[id(rules)]
    return query.statement(user)._replace(result=lambda rows: set(compress(asked, rows[0])))


def tabs_for(user: User, has: set[Has]) -> list[Tab]:
    rules, side = rules_in_force(), user.is_staff
    return [
        Tab(
            workspaces.GROUPS[entry.group][side],
            entry.label,
            fixed_address(entry.target) if isinstance(entry.target, str) else list_of(entry.target, user),
            getattr(entry.target, "route", ""),
        )
        for entry in _entries
        if entry.is_for(user, has)
        and (not entry.under or entry.under(rules))
        and not (
            isinstance(entry.target, type) and issubclass(entry.target, Case) and not entry.target.is_read_by(user)
        )
    ]


@cache
def group_of(route: str) -> str:
    """Where a kind of case belongs: with its own tab or, if it has none, with those of its app."""
    lists = [(entry.target, entry.group) for entry in _entries if isinstance(entry.target, type)]
    app = (model := case_models().get(route)) and model._meta.app_label
    own = (group for target, group in lists if target.route == route)
    return next(own, None) or next((group for target, group in lists if target._meta.app_label == app), "Today")
