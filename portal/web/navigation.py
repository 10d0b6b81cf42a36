"""The one menu. Each app adds its own entries."""

from collections.abc import Callable
from dataclasses import dataclass
from html import escape
from itertools import compress, groupby
from typing import Any

from django.conf import settings
from django.db.models import Exists, Func, OuterRef, QuerySet, Subquery
from django.http import HttpRequest
from django.utils.functional import SimpleLazyObject, lazy
from django.utils.safestring import SafeString

from portal.accounts.models import Firm, User
from portal.accounts.roles import FirmRole, StaffRole
from portal.casework.models import Notice
from portal.clock import rules_in_force
from portal.prepared import prepared
from portal.records import Case, Record
from portal.rulebook.schema import Rules
from portal.web.links import fixed_address, list_of

GROUPS = (
    "Today",
    "Membership",
    "Trading",
    "Errors and appeals",
    "Market making",
    "People",
    "Compliance",
    "Billing",
    "Exchange",
    "Account",
)
# In a long menu a group is folded until it is in use, unless one of these roles works in it daily.
DAILY: dict[str, tuple[str, ...]] = {
    "Today": (*FirmRole.values, *StaffRole.values),
    "Membership": (FirmRole.ADMINISTRATOR, FirmRole.COMPLIANCE, StaffRole.MEMBERSHIP, StaffRole.EXECUTIVE),
    "Trading": (*FirmRole.values, StaffRole.MEMBERSHIP, StaffRole.MARKET_CONTROL),
    "Errors and appeals": (FirmRole.ADMINISTRATOR, FirmRole.TRADING, FirmRole.COMPLIANCE, StaffRole.MARKET_CONTROL),
    "Market making": (FirmRole.ADMINISTRATOR, FirmRole.TRADING, StaffRole.MARKET_CONTROL),
    "People": (FirmRole.COMPLIANCE, StaffRole.REGISTRATION),
    "Compliance": (FirmRole.ADMINISTRATOR, FirmRole.COMPLIANCE, StaffRole.REGULATION, StaffRole.EXECUTIVE),
    "Billing": (FirmRole.BILLING, StaffRole.FINANCE),
}
MOST_UNFOLDED = 20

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


_entries: list[Entry] = []
_queries: dict[int, tuple[list[Has], Callable[[User], list[Any]]]] = {}  # for each version of the rules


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
    """`target` is the name of an address, or a model whose list to open.

    `when` picks the firms that it concerns, and `under` the rulebooks. `whoever` picks people instead.
    """
    _entries.append(Entry(group, rank, label, target, firms, staff, guests, when, under, whoever))
    _entries.sort(key=lambda entry: (GROUPS.index(entry.group), entry.rank))


def _about(user: User, rules: Rules) -> tuple[int, set[Has]]:
    """Their unread notices, and what they have. Every page asks, so it is one query."""
    if id(rules) not in _queries:
        asked = list({each for entry in _entries for each in (entry.when, entry.whoever) if isinstance(each, Has)})
        unread = Notice.objects.filter(user=OuterRef("pk"), read_at=None).values(count=Func("pk", function="count"))
        columns = Subquery(unread), *(Exists(each.rows(rules)) for each in asked)
        _queries[id(rules)] = asked, prepared(lambda user: User.objects.filter(pk=user).values_list(*columns))
    asked, query = _queries[id(rules)]
    count, *answers = query(user)[0]
    return count, set(compress(asked, answers))


def _item(link: dict[str, Any]) -> str:
    current, count = ' aria-current="page"' * link["current"], link.get("count")
    unread = f' <span class="count">{count}<span class="hidden"> unread</span></span>' if count else ""
    return f'<li><a href="{link["url"]}"{current}>{escape(str(link["label"]))}{unread}</a></li>'


def _menu(request: HttpRequest) -> list[tuple[str, str, bool]]:
    user: Any = request.user
    rules = rules_in_force()
    unread, has = _about(user, rules)
    links: list[dict[str, Any]] = [
        {
            "group": entry.group,
            "label": entry.label,
            "url": fixed_address(entry.target) if isinstance(entry.target, str) else list_of(entry.target, user),
        }
        for entry in _entries
        if entry.is_for(user, has)
        and (not entry.under or entry.under(rules))
        and not (
            isinstance(entry.target, type) and issubclass(entry.target, Case) and not entry.target.is_read_by(user)
        )
    ]
    within = [link for link in links if request.path.startswith(link["url"])]
    current = max(within, key=lambda link: len(link["url"]), default=None)
    for link in links:
        link["current"] = link is current and (link["url"] != "/" or request.path == "/")
        if link["url"] == fixed_address("notices-list"):
            link["count"] = unread
    groups = [(group, list(members)) for group, members in groupby(links, key=lambda link: link["group"])]
    short = len(links) <= MOST_UNFOLDED
    return [
        (
            group,
            SafeString("".join(map(_item, own))),
            short or user.has_role(*DAILY.get(group, ())) or any(link["current"] for link in own),
        )
        for group, own in groups
    ]


def frame(request: HttpRequest) -> dict[str, Any]:
    signed_in = hasattr(request, "user") and request.user.is_authenticated
    return {
        "rules": rules_in_force(),
        "demo": settings.DEMO,
        "menu": SimpleLazyObject(lambda: _menu(request)) if signed_in else [],
    }
