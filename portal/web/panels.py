"""Sections and headline figures that an app adds to a case page or an overview, its own or a lower app's."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import wraps
from itertools import islice
from typing import Any, Concatenate, ParamSpec, TypeVar
from urllib.parse import urlencode

from django.conf import settings
from django.core.cache import cache
from django.db.models import QuerySet

from portal.accounts.models import Firm, User
from portal.figures import Figures
from portal.records import Case, Facts
from portal.web.links import list_of
from portal.web.listing import FIRM, Listing
from portal.web.paging import COUNTED_AHEAD
from portal.web.workspaces import Workspace

HOME, GUESTS_HOME = "home", "guest's home"
MOST_ROWS, MOST_STATS = 10, 4
LATER = "later"  # as a tab: the first one, but loaded once the page is on the screen
SLOW_STATS_KEPT = 600  # seconds
WORKING = "parts/working.html"  # the template of a panel that follows work under way


@dataclass
class Panel:
    title: Any
    text: str = ""
    facts: Facts = field(default_factory=list)
    listing: Listing | None = None
    rows: Sequence[Any] = ()
    figures: Figures | None = None
    links: list[tuple[str, str]] = field(default_factory=list)
    leads: bool = False  # its links are the page's main way forward
    wide: bool = False  # on a case page it takes the whole width, above the columns
    bare: bool = False  # only its template is shown, with no card around it
    template: str = ""
    context: Any = None
    more: tuple[str, str] | None = None  # if it shows a part: how much of how many, and the address of the rest
    aside: bool = False  # it goes in the narrow column
    caption: str = ""  # a few words beside its title


@dataclass(frozen=True)
class Stat:
    """A headline figure. A tone is good, wait or bad."""

    label: str
    value: Any
    note: str = ""
    address: str = ""
    tone: str = ""
    note_tone: str = ""
    unit: str = ""
    progress: tuple[Any, Any] | None = None  # so much, of so much


Arguments = ParamSpec("Arguments")
Asked = TypeVar("Asked", Firm, User)
Found = TypeVar("Found")
Page = type[Case] | Workspace | str
Source = Callable[[Any, User], Iterable[Panel]]
StatSource = Callable[[Any, User], Iterable[Stat]]
_sources: dict[Page, list[tuple[int, Source, str]]] = defaultdict(list)
_stats: dict[Page, list[tuple[int, StatSource, bool]]] = defaultdict(list)


def _order(entry: tuple[int, Callable[..., Any], Any]) -> tuple[int, int]:
    """Within a rank, lower apps come first."""
    return entry[0], settings.INSTALLED_APPS.index(".".join(entry[1].__module__.split(".")[:2]))


def panel(*pages: Page, rank: int = 0, tab: str = "") -> Callable[[Source], Source]:
    """Add panels to these pages, lower ranks first. On an overview the case is the user's firm, and for staff None.

    On a case's page they go under the `tab` of that name, and are worked out only when it is opened.
    """

    def register(source: Source) -> Source:
        for page in pages:
            _sources[page].append((rank, source, tab if isinstance(page, type) else ""))
            _sources[page].sort(key=_order)
        return source

    return register


def panels_on(page: Page, case: Case | None, user: User, tab: str = "") -> list[Panel]:
    return [each for _, source, own in _sources.get(page, ()) if own == tab for each in source(case, user)]


def tabs_of(page: Page) -> list[str]:
    return list(dict.fromkeys(tab for _, _, tab in _sources.get(page, ()) if tab not in ("", LATER)))


def stat(*pages: Page, rank: int = 0, slow: bool = False) -> Callable[[StatSource], StatSource]:
    """Add headline figures, of which a page shows the first four. `slow` is for Home and a firm's page alone."""

    def register(source: StatSource) -> StatSource:
        for page in pages:
            _stats[page].append((rank, source, slow))
            _stats[page].sort(key=_order)
        return source

    return register


def once_a_page(
    function: Callable[Concatenate[Asked, Arguments], Found],
) -> Callable[Concatenate[Asked, Arguments], Found]:
    """For what several parts of a page ask of a firm or user. It stays on the instance, which one request reads."""
    key = f"_{function.__module__}.{function.__name__}"

    @wraps(function)
    def remembered(row: Asked, /, *more: Arguments.args, **named: Arguments.kwargs) -> Found:
        if key not in vars(row):
            vars(row)[key] = function(row, *more, **named)
        found: Found = vars(row)[key]
        return found

    return remembered


def has_slow_stats(page: Page) -> bool:
    return any(slow for *_, slow in _stats.get(page, ()))


def stats_on(page: Page, case: Case | None, user: User, *, slow_too: bool = True) -> list[Stat]:
    """Without `slow_too`, the slow ones are as they were last worked out for this case, if that was lately."""
    sources, key = _stats.get(page, ()), f"stats:{case.public_id}" if case else ""
    quick = [each for _, source, slow in sources if not slow for each in source(case, user)]
    if not has_slow_stats(page):
        return quick[:MOST_STATS]
    if slow_too:
        found = (each for _, source, slow in sources if slow for each in source(case, user))
        cache.set(key, slow_ones := list(islice(found, max(MOST_STATS - len(quick), 0))), SLOW_STATS_KEPT)
    else:
        slow_ones = cache.get(key, [])
    return [*quick, *slow_ones][:MOST_STATS]


def table(
    listing: Listing,
    rows: QuerySet[Any],
    user: User,
    title: str = "",
    *,
    most: int = MOST_ROWS,
    of_all_firms: bool = False,
    query: str = "",
) -> list[Panel]:
    """The first few rows of a list, or no panel if it has none. They are one firm's, unless it says `of_all_firms`."""
    if not of_all_firms:
        listing = replace(listing, columns=tuple(each for each in listing.columns if each is not FIRM))
    if not (first := list(rows[: most + 1])):
        return []
    if not of_all_firms and user.is_staff and "firm__name" in listing.search and first[most:] and first[0].firm:
        query = query or f"?{urlencode({'q': first[0].firm.name})}"
    more = (f"{most} of {counted(rows)}", list_of(listing.model, user) + query) if first[most:] else None
    return [Panel(title or listing.title, listing=listing, rows=first[:most], more=more)]


def counted(rows: QuerySet[Any]) -> str:
    count = rows.order_by().values("pk")[:COUNTED_AHEAD].count()
    return f"{count:,}" + " or more" * (count == COUNTED_AHEAD)
