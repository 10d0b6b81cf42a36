"""Everything that the exchange has found or decided against a firm or a person."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db.models import Q, QuerySet
from django.utils import timezone

from appeals.fines.models import Fine
from appeals.hearings.models import Decision
from appointments.obligations.models import Finding
from portal.accounts.models import Firm, User
from portal.records import Case
from registration.disqualification.models import Disqualification
from registration.people.models import Person


@dataclass(frozen=True)
class Mark:
    day: date
    case: Case
    what: str
    rule: str
    outcome: str
    firm: Firm


def _same_firm(firm: Firm, user: User) -> Q:
    """A firm that signs up afresh keeps its past, for staff, by its CRD number."""
    application = firm.applications.exclude(filed=None).select_related("filed").order_by("pk").last()
    number = (
        firm.profile.crd_number
        if hasattr(firm, "profile")
        else application and application.filed_answers.get("crd_number")
    )
    if not (user.is_staff and number):
        return Q(firm=firm)
    same = Q(profile__answers__crd_number=number) | Q(applications__filed__answers__crd_number=number)
    return Q(firm=firm) | Q(firm__in=Firm.objects.filter(same))


def of(subject: Firm | Person, user: User) -> list[Mark]:
    """Newest first, as far as this reader may see. A firm's includes its people's."""
    whose = Q(person__in=subject.everywhere()) if isinstance(subject, Person) else _same_firm(subject, user)

    def rows(model: Any, *related: str) -> QuerySet[Any]:
        return model.visible_to(user).filter(whose).select_related("firm", *related)

    def named(words: str, person: Person | None) -> str:
        return f"{words} ({person})" if person and isinstance(subject, Firm) and str(person) not in words else words

    day_of = timezone.localdate
    marks = [
        Mark(
            each.first_day,
            each,
            named(f"{each.title}: {each.penalty.lower()}", each.person),
            each.rule,
            each.status,
            each.firm,
        )
        for each in rows(Fine, "person").exclude(served_at=None).exclude(state=Fine.State.DISMISSED)
    ]
    marks += [
        Mark(day_of(each.served_at), each, named(each.title, each.person), each.rule, each.status, each.firm)
        for each in rows(Decision, "letter", "person").exclude(
            matter_route__in=[Fine.route, Finding.route, Disqualification.route, "error-reviews", "claims"]
        )
    ]
    marks += [
        Mark(each.event_on, each, named("Statutory disqualification", each.person), "", each.status, each.firm)
        for each in rows(Disqualification, "person").exclude(state__in=["flagged", "dismissed"])
    ]
    marks += [
        Mark(each.ends_on, each, each.title, each.rule, each.status, each.firm)
        for each in (rows(Finding).filter(state=Finding.State.CONFIRMED) if isinstance(subject, Firm) else ())
    ]
    return sorted(marks, key=lambda each: each.day, reverse=True)
