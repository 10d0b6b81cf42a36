"""What an app supplies so that a panel can hear its kind of matter."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from appeals.panels.models import Panel, Question
from portal.casework.act import Act
from portal.figures import Figures
from portal.records import Facts


@dataclass(frozen=True)
class Option:
    """One way to vote on one question."""

    decision: str
    label: str
    effect: str = ""


@dataclass(frozen=True)
class Exhibit:
    """The evidence on one question, and the ways to vote on it."""

    question: Question
    heading: str
    caption: str
    figures: Facts  # always in view
    statements: Facts  # what the parties and officials said of it, and not of every question
    detail: Figures  # folded away, with the working
    working: Facts
    options: list[Option]


@dataclass(frozen=True)
class Evidence:
    shared: Facts  # true of every question, and so shown once
    exhibits: list[Exhibit]
    for_all: list[Option]  # the votes that take no price, and may be ticked on many rows at once
    price_label: str


@dataclass(frozen=True)
class Ballot:
    choices: Callable[[Panel], Iterable[tuple[str, str]]]
    price_help: Callable[[Panel], str]  # blank if no vote takes a price
    # A vote as (a key that like results share, the result in words). It raises ValueError with the reason.
    result: Callable[[Question, str, Decimal | None], tuple[str, str]]
    brief: Callable[[Question], dict[str, Any]]  # what a panelist reads, for the API
    decided: Callable[[Panel, Act], None]
    clerk: str  # the staff role that keeps such a panel going
    price_label: str = "Price"
    with_a_part: Callable[[Panel], list[str]] = lambda panel: []  # the addresses of those who cannot sit, as of now
    series: Callable[[Question], str] = lambda question: ""  # one price cannot serve questions that differ in this
    query: Callable[[Question, Decimal], str] = lambda question, price: ""  # why a price must be confirmed, if it must
    evidence: Callable[[Panel, Sequence[Question]], Evidence] | None = None  # with it, the page has a row a question


BALLOTS: dict[str, Ballot] = {}  # by the matter's route
