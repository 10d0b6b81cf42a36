"""A firm's roster. A blank cell leaves what is on file, and nobody is removed for being left out."""

import re
from collections import Counter, defaultdict
from typing import Any

from django.db import IntegrityError

from membership.members.sheets import Firms, crd_number
from portal import clock
from portal.accounts.models import Firm
from portal.accounts.roles import FirmRole, StaffRole
from portal.casework import vault
from portal.casework.act import Act
from portal.casework.entering import acting
from portal.casework.forms import storable
from portal.casework.personal import MASK, PERSONAL, read_ssn
from portal.imports.kinds import MOVERS, Overtaken, Plan, Rows, free_text, importer
from portal.spreadsheets.cells import Column, day, email, text
from registration.people.forms import ON_THE_U4
from registration.people.models import Person


def _ssn(cell: Any) -> str | None:
    # A spreadsheet that holds it as a number has dropped its leading zeros.
    return None if cell == MASK else read_ssn(text(cell) if isinstance(cell, str) else text(cell).zfill(9))


CRD = Column(
    "crd_number", "CRD number", crd_number, synonyms=("CRD", "CRD no", "Individual CRD", "Individual CRD number")
)
COLUMNS = (
    Column("last_name", "Last name", free_text, True, ("Last", "Surname", "Family name")),
    Column("first_name", "First name", free_text, True, ("First", "Given name", "Forename")),
    Column("middle_name", "Middle name", free_text, synonyms=("Middle", "Middle initial", "MI")),
    CRD,
    Column("employee_id", "Employee ID", free_text, synonyms=("Employee number", "Employee no", "Emp ID", "Staff ID")),
    Column("email", "Email", email, synonyms=("Email address", "Work email")),
    Column("position", "Position", free_text, synonyms=("Title", "Job title")),
    Column("started_on", "Start date", day, synonyms=("Started", "Hire date", "Date of hire", "Date hired")),
    Column("ssn", "Social Security number", _ssn, synonyms=("Social Security no", "Social Security", "SS no")),
    Column("birth_date", "Birth date", day, synonyms=("Date of birth", "DOB", "Birthday")),
    Column("firm", "Firm", free_text, synonyms=("Firm name",)),
)
LABELS = {column.key: column.label for column in COLUMNS}
IDS = ("crd_number", "employee_id")
STORED = [key for key in LABELS if key not in (*PERSONAL, "firm")]
EVERY_FIELD = [each.attname for each in Person._meta.concrete_fields]
EMAIL = EVERY_FIELD.index("email")


def _name(first: str, last: str) -> str:
    """Without case or punctuation, which word processors change."""
    return re.sub(r"[^\w|]+", "", f"{first}|{last}".casefold())


class Roster:
    """One firm's people, and those that the file adds, found by number and failing that by name."""

    def __init__(self, firm: Firm) -> None:
        self.by_id: dict[tuple[str, str], Person] = {}
        self.by_name: dict[str, list[Person]] = defaultdict(list)
        self.firm, self.as_read = firm, {}
        for person in firm.people.all():
            self.as_read[person.pk] = tuple(getattr(person, name) for name in EVERY_FIELD)
            self.add(person)

    def has_changed(self, added: int) -> bool:
        """Since it was read, other than by the people that the file adds."""
        stored = self.firm.people.filter(pk__any=list(self.as_read)).values_list(*EVERY_FIELD)
        return set(stored) != set(self.as_read.values()) or self.firm.people.count() != len(self.as_read) + added

    def add(self, person: Person) -> None:
        self.by_id |= {(key, getattr(person, key)): person for key in IDS if getattr(person, key)}
        namesakes = self.by_name[_name(person.first_name, person.last_name)]
        if not any(each is person for each in namesakes):
            namesakes.append(person)

    def find(self, row: dict[str, Any]) -> Person | None:
        numbered = {id(each): each for key in IDS if (each := self.by_id.get((key, row.get(key, ""))))}
        if len(numbered) > 1:
            raise ValueError("Its CRD number and employee ID belong to different people.")
        if numbered:
            return numbered.popitem()[1]
        namesakes = [
            person
            for person in self.by_name.get(_name(row["first_name"], row["last_name"]), ())
            if not any(row.get(key) and getattr(person, key) not in ("", row[key]) for key in (*IDS, "middle_name"))
        ]
        if len(namesakes) > 1:
            namesakes = [each for each in namesakes if each.email and each.email == row.get("email")] or namesakes
        if len(namesakes) > 1:
            raise ValueError("More than one person has this name. Give a CRD number or an employee ID.")
        return namesakes[0] if namesakes else None


def _changes(person: Person, row: dict[str, Any], personal: dict[str, Any]) -> list[str]:
    on_file = person.answers if personal else {}
    changed = [key for key, value in row.items() if getattr(person, key) != value]
    changed += [key for key, value in personal.items() if on_file.get(key) != value]
    if person.u4_filed_at and (fixed := [key for key in changed if key in ON_THE_U4]):
        raise ValueError(f"{LABELS[fixed[0]]} differs from the Form U4 on file. Amend that instead.")
    if person.linked_crd and "crd_number" in changed:
        raise ValueError("The exchange has confirmed another CRD number for this person.")
    return changed


@importer(
    "people",
    "People",
    COLUMNS,
    by=(FirmRole.ADMINISTRATOR, FirmRole.COMPLIANCE, StaffRole.REGISTRATION, *MOVERS),
    apart=True,
)
def people(rows: Rows, own: Firm | None) -> Plan:
    plan, today = Plan(), clock.today()
    firms = Firms(own)
    rosters: dict[int, Roster] = {}
    first_seen: dict[int, int] = {}
    touched: list[tuple[Person, dict[str, Any]]] = []
    for number, cells in rows:
        row = {key: value for key, value in cells.items() if value is not None}
        try:
            if row.get("birth_date", today) > today:
                raise ValueError("The birth date is in the future.")
            personal = storable({key: row.pop(key) for key in PERSONAL if key in row})
            firm = firms.find(row.pop("firm", None))
            roster = rosters.get(firm.pk) or rosters.setdefault(firm.pk, Roster(firm))
            person = roster.find(row) or Person(firm=firm)
            if (earlier := first_seen.setdefault(id(person), number)) != number:
                raise ValueError(f"This is the same person as in row {earlier}.")
            changed = _changes(person, row, personal)
        except ValueError as error:
            plan.refuse(number, "", str(error))
            continue
        for key, value in row.items():
            setattr(person, key, value)
        roster.add(person)
        if changed:
            touched.append((person, personal))
            plan.changes.append(
                f"Row {number}: {person}, "
                + (f"changed: {', '.join(LABELS[key] for key in changed)}" if person.pk else "new")
            )
        plan.unchanged += not changed
    plan.updated = sum(bool(person.pk) for person, _ in touched)
    plan.created = len(touched) - plan.updated
    plan.apply = lambda act: _save(touched, rosters, act)
    return plan


def _save(touched: list[tuple[Person, dict[str, Any]]], rosters: dict[int, Roster], act: Act) -> None:
    """New people are seen by nobody until the commit, so the firms are locked only after they have been written."""
    sealer = vault.Sealer()
    for person, personal in touched:
        if personal:
            person.sealed = sealer.value(person.answers | personal)
    existing, new = ([person for person, _ in touched if bool(person.pk) is known] for known in (True, False))
    try:
        Person.objects.bulk_create(new, batch_size=1000)
    except IntegrityError:  # someone has just been given one of their numbers
        raise Overtaken from None
    if not (firm_ids := tuple(sorted({person.firm_id for person, _ in touched}))):
        return
    added = Counter(person.firm_id for person in new)
    with acting(act.case, act.user, parties=firm_ids, apart=False, lock="") as locked:
        if any(rosters[pk].has_changed(added[pk]) for pk in firm_ids):
            raise Overtaken
        for person in existing:
            if person.email != rosters[person.firm_id].as_read[person.pk][EMAIL]:
                person.email_corrected_at = locked.at
        # Numbers may move between people within one file, and uniqueness is checked row by row.
        Person.objects.filter(pk__in=[person.pk for person in existing]).update(crd_number="", employee_id="")
        Person.objects.bulk_create(
            existing,
            batch_size=1000,
            update_conflicts=True,
            unique_fields=["id"],
            update_fields=[*STORED, "sealed", "email_corrected_at"],
        )
        for pk in firm_ids:
            locked.on(rosters[pk].firm).record("person.roster_imported", "Roster imported")
