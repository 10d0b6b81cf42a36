"""What a registration needs to take effect, and who the trading system may let trade."""

from collections.abc import Collection, Iterator
from datetime import datetime, timedelta
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone

from membership.eligibility.queries import always_asked, contributes
from membership.eligibility.rules import Entitlement
from portal import wording
from portal.casework.requirements import Check, requirement
from portal.prepared import prepared
from portal.rulebook.schema import Rules
from registration.people.models import Suspension
from registration.qualifications.models import Approval, Education, ExamResult, Inactivity, Registration, Representative
from registration.qualifications.rules import lapses_on

day_of = timezone.localdate


def exam_check(registration: Registration, key: str, rules: Rules) -> Check:
    """Judged on the day that the application arrived, or that it was passed if that is later."""
    exam, clock, person = rules.exams[key], rules.registration.requalification, registration.person
    if key in registration.waived:
        return Check(key, exam.title, True, f"Waived: {registration.waived[key]}", rules.registration.waiver.rule)
    using = [code for code, each in rules.categories.items() if key in each.exams or (exam.valid_months and each.exams)]
    past = list(
        Registration.objects.filter(person__in=person.everywhere(), category__in=using, starts_at__isnull=False)
    )
    spells = [(day_of(each.starts_at), day_of(each.ends_at) if each.ends_at else None) for each in past]
    revoked_on = max((day_of(each.ends_at) for each in past if each.revoked), default=None)
    detail, rule = "No pass is on record.", rules.registration.effective.rule
    for result in ExamResult.objects.filter(ExamResult.of(person), exam=key, passed=True).order_by("day"):
        maintained = rules.registration.maintained.months if result.maintained and rules.registration.maintained else 0
        months = max(exam.valid_months or clock.months or 0, maintained)
        elsewhere = [(result.day, result.last_registered_on)] if result.last_registered_on else []
        lapse, passed = lapses_on(result.day, [*spells, *elsewhere], months), f"Passed {wording.day(result.day)}"
        if revoked_on and result.day <= revoked_on:
            detail, rule = f"{passed}, before a registration was revoked.", clock.rule
        elif lapse and lapse <= day_of(registration.requested_at):
            detail, rule = (
                f"{passed}, and lapsed on {wording.day(lapse)}.",
                exam.rule if exam.valid_months else clock.rule,
            )
        else:
            return Check(key, exam.title, True, f"{passed}.", rules.registration.effective.rule)
    if person.crd_number and not person.linked_crd:
        detail += " Results under a CRD number count once staff have confirmed it."
    return Check(key, exam.title, False, detail, rule)


@requirement(Registration)
def to_take_effect(registration: Registration, rules: Rules, at: datetime) -> Iterator[Check]:
    if registration.state != Registration.State.PENDING:
        return
    category, person, rule = (
        rules.categories.get(registration.category),
        registration.person,
        rules.registration.effective.rule,
    )
    if category is None:
        yield Check("category", "The rulebook has this category", False, f"{registration.category}.", rule)
        return
    detail = (
        f"Approved {wording.day(registration.approved_at)}."
        if registration.approved_at
        else "Staff are reviewing the Form U4."
    )
    yield Check("approval", "Approved by the exchange", bool(registration.approved_at), detail, rule)
    yield from (exam_check(registration, key, rules) for key in category.exams)
    for code in category.requires:
        held = person.registrations.filter(category=code, state=Registration.State.EFFECTIVE).exists()
        yield Check(
            "prerequisite",
            rules.category_title(code),
            held,
            "Effective." if held else "Not effective yet.",
            category.rule,
        )
    if fingerprints := rules.u4.fingerprints:
        detail = person.fingerprints or "The exchange has not received them."
        yield Check("fingerprints", "Fingerprints", bool(person.fingerprints), detail, fingerprints.rule)
    if fee := registration.fee:
        yield Check("registration_fee", "Registration fee paid", fee.is_paid, fee.summary(), fee.rule)
    if education := rules.registration.education:
        # An inactivity starts just after the due day. Ending and asking again does not do that year's course.
        spells = Inactivity.objects.filter(person__in=person.everywhere())
        missed = {(day_of(each.starts_at) - timedelta(days=1)).year for each in spells}
        for year in sorted(missed - set(Education.objects.filter(Education.of(person)).values_list("year", flat=True))):
            yield Check(
                "education",
                f"Continuing education for {year}",
                False,
                "It was missed, and is not done yet.",
                education.rule,
            )


@requirement(Registration)
@requirement(Representative)
def not_suspended(case: Any, rules: Rules, at: datetime) -> Iterator[Check]:
    if case.state in (Registration.State.PENDING, *Representative.LIVE):
        for each in case.person.suspensions.filter(ends_at=None):
            detail = f"Suspended since {wording.day(each.starts_at)}, until a fine is paid."
            yield Check("suspended_from_association", "May be associated with a member", False, detail, each.rule)


def trading_categories(rules: Rules) -> list[str]:
    return [code for code, category in rules.categories.items() if category.trades]


@requirement(Representative)
def to_approve(case: Representative, rules: Rules, at: datetime) -> Iterator[Check]:
    if case.state in Representative.LIVE:
        codes = trading_categories(rules)
        held = case.person.registrations.filter(category__in=codes, state=Registration.State.EFFECTIVE).first()
        detail = f"{held.title}." if held else f"No active registration as {' or '.join(codes)}."
        yield Check("not_registered", "Registered to trade", bool(held), detail, rules.registration.effective.rule)


@always_asked
@prepared
def _any_representative(firm_ids: Collection[int], at: datetime) -> QuerySet[Representative, Any]:
    return Representative.objects.filter(firm__any=firm_ids).values_list("pk")[:1]


@prepared
def _approved(firm_ids: Collection[int], categories: Collection[str], at: datetime) -> QuerySet[Approval, Any]:
    registered = Registration.objects.filter(Registration.covering(at), category__any=categories)
    approvals = Approval.objects.filter(
        Approval.covering(at),
        representative__firm__any=firm_ids,
        representative__person__in=registered.values("person"),
    ).exclude(representative__person__in=Inactivity.objects.filter(Inactivity.covering(at)).values("person"))
    approvals = approvals.exclude(representative__person__in=Suspension.people_at(at))
    fields = ("representative__firm", "representative__person__public_id", "name", "conditions")
    return approvals.order_by("representative").values_list(*fields)


@contributes
def traders(firms: dict[int, Entitlement], rules: Rules, at: datetime) -> None:
    for firm in firms.values():
        firm.lists["traders"] = []
    if not _any_representative(firms, at):
        return
    for firm_id, person_id, name, conditions in _approved(firms, trading_categories(rules), at):
        firms[firm_id].lists["traders"].append({"id": str(person_id), "name": name, "conditions": conditions})
