"""What an app supplies so that a panel can hear its kind of matter."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from appeals.panels.models import Panel, Question
from portal.casework.act import Act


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


BALLOTS: dict[str, Ballot] = {}  # by the matter's route
