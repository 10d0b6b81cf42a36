"""A written decision, kept with its case."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from portal import wording
from portal.casework import documents, pdf
from portal.casework.act import Act
from portal.casework.models import Document
from portal.citations import citation
from portal.rulebook.clocks import Clock
from portal.rulebook.provisions import Appeal


def cited(text: str, rule: str) -> str:
    return f"{text} ({citation(rule)})" if rule else text


@dataclass(frozen=True)
class Adverse:
    """A decision that has been served with its right of appeal."""

    letter: Document
    appeal: Appeal
    within: Clock
    items: Sequence[str]


# What opens the way to a hearing. The app that holds them is higher than every app that decides.
on_adverse: list[Callable[[Act, Adverse], None]] = []


def write(
    act: Act,
    filename: str,
    title: str,
    *,
    to: str,
    sections: list[pdf.Section],
    appeal: Appeal | None = None,
    within: Clock | None = None,
    items: Sequence[str] = (),
    audience: list[int] | None = None,
) -> Document:
    """An adverse decision passes `appeal`, and then states that right and its last day.

    `within` replaces the usual time to appeal. `items` are the parts of the decision that can be appealed apart.
    """
    sections, within = [("", to), *sections], within or act.rules.hearing.request
    if act.directed_by:
        sections.append(("", f"This gives effect to the exchange's final decision in {act.directed_by}."))
    elif appeal:
        last_day = wording.instant(within.due(act.at, act.calendar))
        right = cited(f"You may appeal this decision under {appeal.under}", appeal.rule)
        limit = cited(f"Ask in writing by {last_day}", within.rule)
        sections.append(("Your right of appeal", f"{right}. {limit}. You can do so on the case's page in the portal."))
    sections.append(("", f"For {act.rules.exchange}" + (f"\n{act.user}" if act.user else "")))
    file = pdf.render(act, filename, title, sections)
    letter = documents.keep(act, file, kind="letter", title=title, audience=audience)
    if appeal and not act.directed_by:
        for open_the_way in on_adverse:
            open_the_way(act, Adverse(letter, appeal, within, items))
    return letter
