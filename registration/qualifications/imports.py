"""Exam and continuing-education results, which staff import by CRD number or by the portal's id for a person."""

import re
from collections import defaultdict
from collections.abc import Callable
from typing import Any
from uuid import UUID

from django.db.models import Q

from portal import clock
from portal.accounts.models import Firm
from portal.accounts.roles import StaffRole
from portal.casework.act import Act
from portal.imports.kinds import Plan, Rows, free_text, importer
from portal.spreadsheets.cells import Column, LeaveOut, Sense, day, heading, text, whole_number, yes_or_no
from registration.people.imports import CRD
from registration.people.matching import marks_of, name_words
from registration.people.models import Person
from registration.qualifications.models import Education, ExamResult, Registration

STAFF = (StaffRole.REGISTRATION, StaffRole.REGULATION)
NO_RESULT = "It has no result: it was not taken, or not finished."
NOT_TAKEN: tuple[str, ...] = (
    "Scheduled",
    "Enrolled",
    "Pending",
    "No show",
    "Absent",
    "Cancelled",
    "Canceled",
    "Late cancel",
)
NOT_TAKEN += ("Withdrawn", "Window expired", "Incomplete", "In progress", "Not started", "Required", "Due", "Overdue")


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
    if heading(said) in map(heading, NOT_TAKEN):
        raise LeaveOut(NO_RESULT)
    if said not in ("pass", "passed", "p", "fail", "failed", "f"):
        raise ValueError("Give pass or fail.")
    return said.startswith("p")


def _year(cell: Any) -> int:
    if not 1990 <= (year := whole_number(cell)) <= clock.today().year:
        raise ValueError("Give a year from 1990 to this one, in four digits.")
    return year


def _status(*more: Sense) -> Column:
    taken = Sense("taken", "Completed", ("Complete", "Taken", "Official", "Official result", "Final", "Satisfied"))
    void = Sense("void", "Void", ("Voided", "Invalid", "Invalidated"), refuses="A result that is void is not imported.")
    senses = (taken, Sense("not_taken", "Not taken", NOT_TAKEN, leaves_out=NO_RESULT), void, *more)
    return Column("status", "Status", synonyms=("Exam status", "CE status"), senses=senses, kept=False)


# A name is not stored. It shows up a number that was mistyped.
NAMES = (
    Column("last_name", "Last name", free_text, synonyms=("Last", "Surname")),
    Column("first_name", "First name", free_text, synonyms=("First", "Given name")),
    Column("name", "Name", free_text, synonyms=("Person", "Candidate", "Individual name", "Full name")),
)
WHO = (CRD, Column("person_id", "Person ID", _id))
EXAMS = (
    *WHO,
    Column("exam", "Exam", _exam, True, ("Series", "Exam code", "Exam name")),
    Column("day", "Date", day, True, ("Exam date", "Date taken", "Taken on")),
    Column("passed", "Result", _passed, True, ("Grade", "Exam result", "Pass/fail")),
    Column("last_registered_on", "Last registered", day),
    Column("maintained", "Maintained", yes_or_no, synonyms=("MQP",)),
    *NAMES,
    _status(),
)
COURSES = (
    *WHO,
    Column("year", "Year", _year, True, ("CE year",)),
    Column("day", "Completed", day, True, ("Date", "Completion date", "Date completed", "Completed on")),
    *NAMES,
    _status(Sense("passed", "Passed", ("Pass",)), Sense("failed", "Failed", ("Fail",), leaves_out=NO_RESULT)),
)


@importer("exams", "Exam results", EXAMS, by=STAFF)
def exams(rows: Rows, firm: Firm | None) -> Plan:
    return _plan(ExamResult, ("exam", "day"), rows, lambda row: "")


@importer("education", "Continuing education", COURSES, by=STAFF)
def education(rows: Rows, firm: Firm | None) -> Plan:
    early = "A year's course cannot be completed before that year."
    return _plan(Education, ("year",), rows, lambda row: early if row["year"] > row["day"].year else "")


def _bears(person: Person, names: dict[str, str]) -> bool:
    """The last name is there and, unless that is all that is given, a word that starts as the first name does."""
    words, own = name_words(" ".join(names.values())), marks_of(vars(person))
    initial = names.keys() == {"last_name"} or any(word[0] == own["first_name"][0] for word in words)
    return initial and (names.keys() == {"first_name"} or own["last_name"] in "".join(words))


def _is_theirs(plan: Plan, number: int, holders: list[Person], names: dict[str, str]) -> bool:
    """If the row names someone other than the holder of its number, the user is asked."""
    if not holders or not names or any(_bears(each, names) for each in holders):
        return True
    question = f"Is this the same person? The number is that of {holders[0]}, and the row has another name."
    return bool(plan.ask(number, question, {"same": f"Yes: it is {holders[0]}"}, about=str(holders[0].public_id)))


def _shown(result: ExamResult | Education) -> dict[str, object]:
    if isinstance(result, Education):
        return {"Year": str(result.year), "Completed": result.day}
    sitting = {"Exam": str(result), "Date": result.day, "Result": result.result}
    return {**sitting, "Last registered": result.last_registered_on, "Maintained": result.maintained}


def _plan(model: Any, identity: tuple[str, ...], rows: Rows, fault: Callable[[dict[str, Any]], str]) -> Plan:
    plan, today = Plan(), clock.today()
    people = Person.objects.in_bulk(
        {row["person_id"] for _, row in rows if row.get("person_id")}, field_name="public_id"
    )
    numbers = {row.get("crd_number") for _, row in rows} | {each.linked_crd for each in people.values()}
    numbers -= {None, ""}
    holders = defaultdict[str, list[Person]](list)
    for each in Person.objects.filter(linked_crd__in=numbers).order_by("-pk"):
        holders[each.linked_crd].append(each)
    whose = Q(crd_number__in=numbers) | Q(person__linked_crd__in=numbers) | Q(person__in=people.values())
    # A result is found as it was stored or, once a person's CRD number is confirmed, by either that or their id.
    known: dict[tuple[Any, ...], Any] = {}
    for each in model.objects.filter(whose).select_related("person").order_by("-crd_number"):
        what = [getattr(each, name) for name in identity]
        known[(each.person_id or each.crd_number, *what)] = each
        if each.person and each.person.linked_crd:
            known.setdefault((each.person.linked_crd, *what), each)
    first_seen: dict[object, int] = {}
    touched = []
    for number, cells in rows:
        row = {name: value for name, value in cells.items() if value is not None}
        names = {each.key: row.pop(each.key) for each in NAMES if each.key in row}
        person, crd = people.get(row.pop("person_id", None)), row.pop("crd_number", "")
        what, named = [row[name] for name in identity], [person] if person else holders.get(crd, [])
        key = (person.linked_crd or person.pk if person else crd, *what)
        result = known.get((person.pk if person else crd, *what)) or known.get(key)
        if cells.get("person_id") and not person:
            plan.refuse(number, "Person ID", "Nobody has this id.")
        elif bool(person) == bool(crd):
            plan.refuse(number, "", "Give a CRD number or a person's id, and not both.")
        elif message := fault(row) or (
            max(row["day"], row.get("last_registered_on", today)) > today and "A date is in the future."
        ):
            plan.refuse(number, "", message)
        elif result and all(getattr(result, name) == value for name, value in row.items()) and result not in first_seen:
            first_seen[result] = number
            plan.unchanged += 1
        elif not _is_theirs(plan, number, named, names):
            continue
        elif (earlier := first_seen.setdefault(result or key, number)) != number:
            plan.refuse(number, "", f"This repeats row {earlier}.")
        else:
            old, result = result and _shown(result), result or model(person=person, crd_number=crd)
            for name, value in row.items():
                setattr(result, name, value)
            touched.append(result)
            who = str(person or f"CRD {crd}")
            plan.changes.append(f"Row {number}: {result}, {who}, {result.day}, {'changed' if result.pk else 'new'}")
            plan.show(number, f"{named[0]}, {who}" if crd and named else who, _shown(result), old)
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
