from collections.abc import Iterator

from django.urls import reverse

from portal.accounts.models import User
from portal.casework.sections import parts_of
from portal.clock import rules_in_force
from portal.web.panels import Panel, panel, table
from registration.filings import forms, record
from registration.filings.actions import u4
from registration.filings.models import U4, U5
from registration.filings.queries import U4S, U5S
from registration.filings.sections import SECTIONS
from registration.people.models import Person
from registration.qualifications.queries import REGISTRATIONS

BRIEF = ("Reference", "Kind", "Status", "Filed")


@panel(Person, rank=-1)
def filings(person: Person, user: User) -> Iterator[Panel]:
    """Staff see a linked person's filings at every firm, and a firm only its own."""
    for listing in (U4S, U5S):
        yield from table(listing.only(*BRIEF), listing.rows(user).filter(person__in=person.everywhere()), user)


@panel(U4)
def contents(filing: U4, user: User) -> Iterator[Panel]:
    rules = rules_in_force()
    if changes := record.changes(filing, rules):
        facts = [
            (
                f"{each['section']}: {each['question']}",
                f"Was: {each['before'] or 'blank'}\nNow: {each['after'] or 'blank'}",
            )
            for each in changes
        ]
        yield Panel("What this amendment changes", facts=facts)
    if not u4.save.objection(filing, user):
        steps = [(step, reverse("u4-form", args=[filing.public_id, step.key])) for step in record.steps(filing, rules)]
        text = f"{sum(not step.gaps for step, _ in steps)} of {len(steps)} sections done. Section 15 is the signatures."
        review = ("Review and send for signature", reverse("u4-form", args=[filing.public_id, "review"]))
        yield Panel("Sections", text, template="parts/steps.html", context=steps, links=[review])
        return
    if filing.filed_at:
        rows = REGISTRATIONS.rows(user).filter(person=filing.person)
        yield from table(REGISTRATIONS.only("Category", "Status", "Effective"), rows, user)


@panel(U4, tab="Answers")
def every_answer(filing: U4, user: User) -> Iterator[Panel]:
    yield Panel("Answers", template="parts/filed.html", context=parts_of(SECTIONS, filing.answers, rules_in_force()))


@panel(U5)
def answers(filing: U5, user: User) -> list[Panel]:
    return (
        [Panel("As filed", facts=forms.U5Answers().read_back(filing.answers))]
        if filing.filed_at and filing.sealed
        else []
    )
