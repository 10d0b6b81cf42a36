"""Exam and continuing-education results, which staff import by CRD number or by the portal's id for a person."""

import re
from collections.abc import Callable
from typing import Any
from uuid import UUID

from django.db.models import Q

from portal import clock
from portal.accounts.models import Firm
from portal.accounts.roles import StaffRole
from portal.casework.act import Act
from portal.imports.kinds import Plan, Rows, importer
from portal.spreadsheets.cells import Column, day, text, whole_number, yes_or_no
from registration.people.imports import CRD
from registration.people.models import Person
from registration.qualifications.models import Education, ExamResult, Registration

STAFF = (StaffRole.REGISTRATION, StaffRole.REGULATION)


def _id(cell: Any) -> UUID:
    try:
        return UUID(text(cell))
    except ValueError:
        raise ValueError("This is not a person's id.") from None


def _exam(cell: Any) -> str:
    """Series 7, S7, S07 and 7 are one exam."""

    def short(name: str) -> str:
        return re.sub(r"^(series|s)?0*(?=\d)", "", re.sub(r"[\W_]+", "", name.casefold()))

    exams = clock.rules_in_force().exams
    if key := next((key for key, exam in exams.items() if short(text(cell)) in (short(key), short(exam.title))), None):
        return key
    raise ValueError(f"The rulebook's exams are: {', '.join(exam.title for exam in exams.values())}.")


def _passed(cell: Any) -> bool:
    said = text(cell).casefold()
    if said not in ("pass", "passed", "p", "fail", "failed", "f"):
        raise ValueError("Give pass or fail.")
    return said.startswith("p")


def _year(cell: Any) -> int:
    if not 1990 <= (year := whole_number(cell)) <= clock.today().year:
        raise ValueError("Give a year from 1990 to this one, in four digits.")
    return year


WHO = (CRD, Column("person_id", "Person ID", _id))
EXAMS = (
    *WHO,
    Column("exam", "Exam", _exam, True, ("Series", "Exam code", "Exam name")),
    Column("day", "Date", day, True, ("Exam date", "Date taken", "Taken on")),
    Column("passed", "Result", _passed, True, ("Grade", "Exam result", "Pass/fail")),
    Column("last_registered_on", "Last registered", day),
    Column("maintained", "Maintained", yes_or_no, synonyms=("MQP",)),
)
COURSES = (
    *WHO,
    Column("year", "Year", _year, True, ("CE year",)),
    Column("day", "Completed", day, True, ("Date", "Completion date", "Date completed", "Completed on")),
)


@importer("exams", "Exam results", EXAMS, by=STAFF)
def exams(rows: Rows, firm: Firm | None) -> Plan:
    return _plan(ExamResult, ("exam", "day"), rows, lambda row: "")


@importer("education", "Continuing education", COURSES, by=STAFF)
def education(rows: Rows, firm: Firm | None) -> Plan:
    early = "A year's course cannot be completed before that year."
    return _plan(Education, ("year",), rows, lambda row: early if row["year"] > row["day"].year else "")


def _plan(model: Any, identity: tuple[str, ...], rows: Rows, fault: Callable[[dict[str, Any]], str]) -> Plan:
    plan, today = Plan(), clock.today()
    people = Person.objects.in_bulk(
        {row["person_id"] for _, row in rows if row.get("person_id")}, field_name="public_id"
    )
    numbers = {row["crd_number"] for _, row in rows if row.get("crd_number")}
    on_file = model.objects.filter(Q(crd_number__in=numbers) | Q(person__in=people.values()))
    known = {(each.crd_number, each.person_id, *(getattr(each, name) for name in identity)): each for each in on_file}
    first_seen: dict[tuple[Any, ...], int] = {}
    touched = []
    for number, cells in rows:
        row = {name: value for name, value in cells.items() if value is not None}
        person = row["person"] = people.get(row.pop("person_id")) if "person_id" in row else None
        key = (row.setdefault("crd_number", ""), person.pk if person else None, *(row[name] for name in identity))
        if cells.get("person_id") and not person:
            plan.refuse(number, "Person ID", "Nobody has this id.")
        elif bool(person) == bool(row["crd_number"]):
            plan.refuse(number, "", "Give a CRD number or a person's id, and not both.")
        elif message := fault(row) or (
            max(row["day"], row.get("last_registered_on", today)) > today and "A date is in the future."
        ):
            plan.refuse(number, "", message)
        elif (earlier := first_seen.setdefault(key, number)) != number:
            plan.refuse(number, "", f"This repeats row {earlier}.")
        elif (result := known.get(key)) and all(getattr(result, name) == value for name, value in row.items()):
            plan.unchanged += 1
        else:
            result = result or model()
            for name, value in row.items():
                setattr(result, name, value)
            touched.append(result)
            whose = person or f"CRD {result.crd_number}"
            plan.changes.append(f"Row {number}: {result}, {whose}, {result.day}, {'changed' if result.pk else 'new'}")
    plan.updated = sum(bool(each.pk) for each in touched)
    plan.created = len(touched) - plan.updated
    plan.apply = lambda act: _save(model, touched, act)
    return plan


def _save(model: Any, results: list[Any], act: Act) -> None:
    corrected = [each for each in results if each.pk]
    model.objects.bulk_create([each for each in results if not each.pk], batch_size=1000)
    for each in corrected:
        each.save()
    people = list(_people_of(results).filter(state=Person.State.ACTIVE).order_by("pk"))
    for person in people:
        act.on(person).record("person.result_recorded", f"Results imported for {person}")
    for result in (each for each in corrected if not getattr(each, "passed", True)):
        using = [code for code, category in act.rules.categories.items() if result.exam in category.exams]
        for held in Registration.objects.filter(
            person__in=_people_of([result]), category__in=using, state__in=Registration.HELD
        ):
            title = f"A pass in {result} was corrected to a fail: check this registration"
            act.on(held).open_task("corrected", title, role=StaffRole.REGISTRATION, by_hand=True, urgent=True)
    act.settle({person.firm_id for person in people})


def _people_of(results: list[Any]) -> Any:
    numbers = {each.crd_number or each.person.linked_crd for each in results} - {""}
    return Person.objects.filter(
        Q(linked_crd__in=numbers) | Q(pk__in=[each.person_id for each in results if each.person_id])
    )
