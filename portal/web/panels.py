"""Sections that an app adds to a case page or to the member's home page, its own or a lower app's."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from django.conf import settings
from django.db.models import QuerySet

from portal.accounts.models import User
from portal.figures import Figures
from portal.records import Case, Facts
from portal.web.links import list_of
from portal.web.listing import FIRM, Listing

HOME, GUESTS_HOME = "home", "guest's home"
MOST_ROWS = 10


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


Source = Callable[[Any, User], Iterable[Panel]]
_sources: dict[type[Case] | str, list[tuple[int, Source]]] = defaultdict(list)


def _place(source: Source) -> int:
    """Within a rank, lower apps come first."""
    return settings.INSTALLED_APPS.index(".".join(source.__module__.split(".")[:2]))


def panel(*pages: type[Case] | str, rank: int = 0) -> Callable[[Source], Source]:
    """Add panels to these pages, lower ranks first. On the home page the case is the user's firm."""

    def register(source: Source) -> Source:
        for page in pages:
            _sources[page].append((rank, source))
            _sources[page].sort(key=lambda entry: (entry[0], _place(entry[1])))
        return source

    return register


def panels_on(page: type[Case] | str, case: Case, user: User) -> list[Panel]:
    return [each for _, source in _sources.get(page, ()) for each in source(case, user)]


def table(listing: Listing, rows: QuerySet[Any], user: User, title: str = "") -> list[Panel]:
    """The first few of one firm's rows in a list, or no panel if it has none."""
    listing = replace(listing, columns=tuple(each for each in listing.columns if each is not FIRM))
    first = list(rows[: MOST_ROWS + 1])
    links = [("See all", list_of(listing.model, user))] if len(first) > MOST_ROWS else []
    return [Panel(title or listing.title, listing=listing, rows=first[:MOST_ROWS], links=links)] if first else []
