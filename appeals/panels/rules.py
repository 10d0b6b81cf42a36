"""Whom a draw seats, and what the votes come to. Nothing here needs a database."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, groupby, product


@dataclass(frozen=True)
class Candidate:
    key: int
    kind: str
    employer: int | None  # none for the exchange's own staff
    ties: frozenset[int]
    last_drawn: int


def draw(
    roster: Iterable[Candidate],
    wanted: Mapping[str, int],
    parties: Collection[int],
    seated: Collection[int | None] = (),
) -> list[Candidate]:
    """Fill as many seats as can be filled, each from another firm, with those who have waited longest.

    `parties` includes their affiliates. `seated` are the employers of those who sit already.
    """
    free = [
        each
        for each in sorted(roster, key=lambda each: (each.last_drawn, each.key))
        if not {each.employer, *each.ties} & {*parties} and (each.employer is None or each.employer not in seated)
    ]
    place = {each.key: number for number, each in enumerate(free)}

    def firm(each: Candidate) -> int:
        return each.employer or -each.key

    def choices(kind: str, seats: int) -> list[tuple[Candidate, ...]]:
        """Only each firm's first person can be best, and only as many firms as there are seats in all."""
        firsts: dict[int, Candidate] = {}
        for each in free:
            if each.kind == kind:
                firsts.setdefault(firm(each), each)
        return [chosen for size in range(seats + 1) for chosen in combinations([*firsts.values()][:total], size)]

    total = sum(wanted.values())
    panels = ([each for part in parts for each in part] for parts in product(*map(choices, wanted, wanted.values())))
    return min(
        (panel for panel in panels if len({*map(firm, panel)}) == len(panel)),
        key=lambda panel: (-len(panel), sorted(place[each.key] for each in panel)),
    )


def carried(results: Sequence[str], needed: int) -> str | None:
    """The result that enough votes agree on, if there is one."""
    return next((result for result, votes in Counter(results).items() if votes >= needed), None)


def in_runs(numbers: Sequence[int]) -> str:
    """Rising numbers of questions, as in “1 to 12, 15”."""
    runs = ([number for _, number in run] for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]))
    return ", ".join(f"{run[0]} to {run[-1]}" if run[1:] else str(run[0]) for run in runs)
