"""Gaps in a history, and disclosures that point to a statutory disqualification."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date, timedelta
from typing import Any

from portal.rulebook.clocks import add_months
from portal.rulebook.people import Disclosure

DAY = timedelta(days=1)


def gaps(spans: Iterable[tuple[date, date | None]], first: date, last: date, months: int) -> list[tuple[date, date]]:
    """The stretches from `first` to `last`, longer than `months`, that no span covers. An open span runs to `last`."""
    found, uncovered = [], first
    for start, end in [*sorted(spans, key=lambda span: span[0]), (last + DAY, None)]:
        start = min(start, last + DAY)
        if start > add_months(uncovered, months):
            found.append((uncovered, start - DAY))
        uncovered = max(uncovered, (end or last) + DAY)
    return found


def flags(
    pages: Iterable[Mapping[str, Any]], questions: Mapping[str, Disclosure], today: date
) -> Iterator[tuple[Mapping[str, Any], str]]:
    """Each disclosure page that points to a disqualification, with the reason. Whether it is one is for staff."""
    for page in pages:
        question = questions.get(page["question"])
        if question is None or page["outcome"] not in question.disqualifying:
            continue
        years = question.within_years
        if not years or add_months(date.fromisoformat(page["occurred_on"]), 12 * years) >= today:
            within = f", within {years} years" if years else ""
            yield page, f"Question {question.number}: {page['outcome'].replace('_', ' ')}{within}."
