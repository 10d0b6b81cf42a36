"""A written decision, kept with its case."""

from portal import wording
from portal.casework import documents, pdf
from portal.casework.act import Act
from portal.casework.models import Document
from portal.rulebook.base import citation
from portal.rulebook.provisions import Appeal


def cited(text: str, rule: str) -> str:
    return f"{text} ({citation(rule)})" if rule else text


def write(
    act: Act,
    filename: str,
    title: str,
    *,
    to: str,
    sections: list[pdf.Section],
    appeal: Appeal | None = None,
    audience: list[int] | None = None,
) -> Document:
    """An adverse decision passes `appeal`, and then states that right and its last day."""
    sections = [("", to), *sections]
    if appeal:
        last_day = wording.instant(act.rules.hearing.request.due(act.at, act.calendar))
        right = cited(f"You may appeal this decision under {appeal.under}", appeal.rule)
        limit = cited(f"Ask in writing by {last_day}", act.rules.hearing.request.rule)
        sections.append(("Your right of appeal", f"{right}. {limit}."))
    sections.append(("", f"For {act.rules.exchange}" + (f"\n{act.user}" if act.user else "")))
    return documents.keep(
        act, pdf.render(act, filename, title, sections), kind="letter", title=title, audience=audience
    )
