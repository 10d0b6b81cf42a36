"""What an application adds to its own page, to its firm's, and to the home page."""

from collections.abc import Iterator

from django.urls import reverse

from membership.applications import filing
from membership.applications.actions import applicant
from membership.applications.models import Application, Question
from membership.applications.queries import APPLICATIONS
from membership.members.queries import ADMITTED
from membership.permits.queries import PERMITS
from portal import wording
from portal.accounts.models import Firm, User
from portal.clock import rules_in_force
from portal.web.links import action_page_of
from portal.web.list_page import creation_link
from portal.web.panels import HOME, Panel, panel, table


@panel(HOME)
def invitation_to_apply(firm: Firm, user: User) -> Iterator[Panel]:
    if firm.state in ADMITTED:
        return
    if not firm.applications.filter(closed_at=None).exists():
        rules = rules_in_force()
        text = (
            f"To trade on {rules.exchange}, apply for a first {rules.terms.permit}. Have at hand the firm's CRD and"
            " SEC numbers, its latest balance sheet and its founding documents."
        )
        yield Panel(
            "Apply for membership",
            text,
            links=list(filter(None, [creation_link(APPLICATIONS, user)])),
            leads=True,
            wide=True,
        )
    yield from applications(firm, user)


@panel(Firm, rank=-7, tab="Membership")
def applications(firm: Firm, user: User) -> list[Panel]:
    return table(
        APPLICATIONS.only("Reference", "Form", "Status", "Filed"), APPLICATIONS.rows(user).filter(firm=firm), user
    )


def _exchange(question: Question) -> str:
    if not question.answered_at:
        return f"{question.question}\n\nNot answered."
    late = ", late" if question.late else ""
    return f"{question.question}\n\nAnswered {wording.instant(question.answered_at)}{late}:\n{question.answer}"


@panel(Application)
def contents(application: Application, user: User) -> Iterator[Panel]:
    rules = rules_in_force()
    if not applicant.save.objection(application, user):
        steps = [
            (step, reverse("apply", args=[application.public_id, step.key]))
            for step in filing.steps(application, rules)
        ]
        title = "Your amendment" if application.amending else "Your application"
        done = sum(not step.gaps for step, _ in steps)
        review = ("Review and submit", reverse("apply", args=[application.public_id, "review"]))
        yield Panel(
            title,
            f"{done} of {len(steps)} parts done.",
            template="parts/steps.html",
            context=steps,
            links=[review],
        )
    if application.state == Application.State.APPROVED:
        yield from table(
            PERMITS, PERMITS.rows(user).filter(firm=application.firm, issued_at=application.closed_at), user
        )
    for question in application.questions.filter(answered_at=None):
        yield Panel("The exchange asks", question.question, caption=wording.day(question.asked_at))


@panel(Application, tab="Answers")
def as_filed(application: Application, user: User) -> Iterator[Panel]:
    if application.filed:
        parts = filing.read_back(application, filing.contents_of(application.filed), rules_in_force())
        can_add = not application.amending and not applicant.upload.objection(application, user)
        links = [("Add a document", action_page_of(applicant.upload, application, user))] if can_add else []
        title = f"As filed, version {application.filed.version}"
        yield Panel(title, template="parts/filed.html", context=parts, links=links)


@panel(Application, tab="Messages")
def questions(application: Application, user: User) -> Iterator[Panel]:
    if asked := [(wording.day(each.asked_at), _exchange(each)) for each in application.questions.all()]:
        yield Panel("Questions from the exchange", facts=asked)
