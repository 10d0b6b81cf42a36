from collections.abc import Iterable
from datetime import date

from portal.rulebook.clocks import add_months


def lapses_on(passed_on: date, registered: Iterable[tuple[date, date | None]], months: int) -> date | None:
    """The first day on which a pass no longer counts, or None while a registration keeps it alive.

    The time runs from the pass, and again from the end of each registration that began before it had run out.
    """
    since = passed_on
    for start, end in sorted(registered, key=lambda spell: spell[0]):
        if start < add_months(since, months):
            if end is None:
                return None
            since = max(since, end)
    return add_months(since, months)
