"""The people that a firm must have. A gap is shown to staff at approval, and bars nothing by itself."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet

from membership.applications.models import Application
from membership.eligibility.queries import always_asked, contributes
from membership.eligibility.rules import Entitlement, Unless
from membership.members.rules import plain
from portal.accounts.models import Firm
from portal.casework.requirements import Check, Weight, allowing_for_exemptions, requirement
from portal.clock import now
from portal.prepared import prepared, together
from portal.rulebook.base import plural
from portal.rulebook.people import Post
from portal.rulebook.schema import Rules
from registration.coverage.models import Cover, Designation, Shortfall
from registration.people.models import Person, Suspension
from registration.qualifications.models import Registration

RESPONSIBLE_PERSON = "responsible_person"  # the one post whose holder is named in the firm's profile


@prepared
def _people(firm: Firm) -> QuerySet[Person]:
    return Person.objects.filter(firm=firm).defer("sealed").order_by("state", "pk")


@prepared
def _active_categories(firm: Firm) -> QuerySet[Registration, tuple[int, str]]:
    active = Registration.objects.filter(firm=firm, state=Registration.State.EFFECTIVE)
    suspended = Suspension.objects.filter(ends_at=None).values("person")
    return active.exclude(person__in=suspended).values_list("person", "category")


@prepared
def _open_application(firm: Firm) -> QuerySet[Application]:
    return Application.objects.filter(firm=firm, closed_at=None).order_by("pk")[:1]


@prepared
def _waivers(firm: Firm) -> QuerySet[Cover, Any]:
    return Cover.objects.filter(firm=firm).values_list("waived", flat=True)


@prepared
def _designations(firm: Firm) -> QuerySet[Designation]:
    return Designation.objects.filter(firm=firm).select_related("person")


class Staffing:
    """One firm's people, with the categories in which each is active."""

    def __init__(self, firm: Firm) -> None:
        self.people: list[Person]
        self.people, active = together(_people.statement(firm), _active_categories.statement(firm))
        self.held: dict[int, set[str]] = defaultdict(set)
        for person_id, category in active:
            self.held[person_id].add(category)

    def named(self, name: str, crd_number: str = "") -> Person | None:
        by_number = (each for each in self.people if crd_number and each.crd_number == crd_number)
        by_name = (
            each for each in self.people if plain(name) in (plain(str(each)), plain(each.first_name + each.last_name))
        )
        return next(by_number, None) or next(by_name, None)

    def registered_as(self, categories: Any) -> list[Person]:
        return [each for each in self.people if self.held[each.pk] & set(categories)]


def coverage(firm: Firm, rules: Rules, at: datetime | None = None) -> list[Check]:
    application = _open_application.first(firm)
    answers = (
        (application.filed_answers or application.answers)
        if application
        else getattr(getattr(firm, "profile", None), "answers", {})
    )
    staffing, waived = Staffing(firm), _waivers.first(firm) or {}
    designated = {each.post: each.person for each in _designations(firm)}
    checks = [
        _post(key, post, staffing, designated.get(key), answers)
        for key, post in rules.posts.items()
        if answers.get("public_business") or not post.public_business
    ]
    checks += [*_principals(rules, staffing, answers), *_owners(rules, staffing, answers)]
    return [
        replace(each, met=True, detail=f"Waived by the exchange: {waived[each.code]}")
        if each.code in waived and not each.met
        else each
        for each in allowing_for_exemptions(checks, firm.pk, at or now())
    ]


def _check(code: str, label: str, met: bool, detail: str, rule: str) -> Check:
    return Check(code, label, met, detail, rule, Weight.INFORMATIVE)


def _post(key: str, post: Post, staffing: Staffing, holder: Person | None, answers: dict[str, Any]) -> Check:
    needs = " or ".join(post.categories)
    if not post.designated:
        names = ", ".join(map(str, staffing.registered_as(post.categories)))
        return _check(
            key, post.title, bool(names), f"{names}." if names else f"Nobody is registered as {needs}.", post.rule
        )
    name = str(holder or "")
    if key == RESPONSIBLE_PERSON:
        name = answers.get("representative_name") or ""
        holder = staffing.named(name) if name else None
    if not name:
        met, detail = False, "Nobody is designated."
    elif holder and holder.state == Person.State.LEFT:
        met, detail = False, f"{name} has left."
    else:
        met = not post.categories or holder in staffing.registered_as(post.categories)
        detail = f"{name}." if met else f"{name} has no active registration as {needs}."
    return _check(key, post.title, met, detail, post.rule)


def _principals(rules: Rules, staffing: Staffing, answers: dict[str, Any]) -> Iterator[Check]:
    if rule := rules.registration.principals:
        count = len(staffing.registered_as([code for code, each in rules.categories.items() if each.principal]))
        proprietary = not answers.get("public_business") and not answers.get("finra_member")
        needed = rule.needed(proprietary=proprietary, registered=len(staffing.registered_as(rules.categories)))
        yield _check(
            "principals",
            "Principals",
            count >= needed,
            f"The firm has {count}, and needs {plural(needed, 'principal')}.",
            rule.rule,
        )


def _owners(rules: Rules, staffing: Staffing, answers: dict[str, Any]) -> Iterator[Check]:
    rule = rules.registration.owners
    for row in answers.get("owners") or []:
        if not rule or not row.get("name"):
            continue
        if (
            row.get("position") == "owner"
            and Decimal(row.get("percent") or 100) < rules.registration.principal_owner.percent
        ):
            continue
        person = staffing.named(row["name"], row.get("crd_number") or "")
        if person is None or person.state == Person.State.LEFT:
            met, detail = False, "Not among the firm's people. Staff waive this for an owner that is a company."
        elif rule.prior_approval:
            met = bool(staffing.held[person.pk])
            detail = "Approved." if met else "Needs the exchange's approval before taking the role."
        else:
            met = bool(person.u4_filed_at)
            detail = "Form U4 is on file." if met else "Needs a Form U4."
        yield _check(f"owner:{plain(row['name'])}"[:50], f"Owner or officer: {row['name']}", met, detail, rule.rule)


@requirement(Application)
def at_approval(application: Application, rules: Rules, at: datetime) -> list[Check]:
    return coverage(application.firm, rules) if application.state in Application.PENDING else []


@always_asked
@prepared
def _shortfalls(firm_ids: Collection[int], at: datetime) -> QuerySet[Shortfall]:
    return Shortfall.objects.filter(Shortfall.covering(at), firm__any=firm_ids)


@contributes
def shortfalls(firms: dict[int, Entitlement], rules: Rules, at: datetime) -> None:
    for each in _shortfalls(firms, at):
        firms[each.firm_id].require(
            "no_principal",
            "A replacement principal",
            False,
            "The firm did not replace its only options principal in time, and may only close positions.",
            each.rule,
            unless=Unless.CLOSING_ONLY,
            remedy="It ends when a new one's registration takes effect.",
            mend=Registration,
        )
