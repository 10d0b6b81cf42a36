"""A firm's roster. A blank cell leaves what is on file, and nobody is removed for being left out."""

import re
from collections import Counter
from datetime import date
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
from portal.spreadsheets.cells import Column, Sense, day, email, heading, identifier, text
from registration.people.forms import ON_THE_U4
from registration.people.matching import EVERY_FIELD, Entry, Match, Roster, is_initial_of, marks_of, plain_id
from registration.people.models import Person

State = Person.State
NO_ID = re.compile(r"0*|x+|tb[acd]|pending|new|newhire|temp|contractor|intern|unassigned|notassigned")
YOUNGEST, OLDEST = 14, 110  # years of age


def _ssn(cell: Any) -> str | None:
    if not isinstance(cell, str):  # a workbook that holds it as a number has dropped its leading zeros
        return read_ssn(text(cell).zfill(9))
    if re.fullmatch("[0-9]{7,8}", cell):
        raise ValueError(
            "A Social Security number has nine digits. A spreadsheet may have dropped a leading zero: "
            "format the column as text, or write it with its dashes."
        )
    if re.match(r"[Xx*#\u2022]{3}", cell):
        raise ValueError("It is masked. Give all nine digits, or leave the column out.")
    return None if cell == MASK else read_ssn(text(cell))


def _employee_id(cell: Any) -> str | None:
    """What stands in for an ID would make everyone who has it one person."""
    found = re.sub(r"^(\d+)\.0$", r"\1", free_text(identifier(cell)))  # a program has taken it for a number
    return None if NO_ID.fullmatch(heading(found)) else found


def _middle_name(cell: Any) -> str | None:
    return None if heading(found := free_text(cell)) in ("nmn", "nmi") else found  # "no middle name"


def _suffix(cell: Any) -> str:
    if len(found := free_text(cell)) > 20:
        raise ValueError("A suffix is short, such as Jr. or III.")
    return found


CRD = Column(
    "crd_number", "CRD number", crd_number, synonyms=("CRD", "CRD no", "Individual CRD", "Individual CRD number")
)
WITH_THE_FIRM = ("Active", "Current", "Employed", "Approved", "Registered", "On leave", "Leave of absence", "LOA")
GONE = ("Terminated", "Termed", "Term", "Former", "Inactive", "Resigned", "Retired", "Separated", "Deceased")
HOURS = ("Full-time", "Part-time")
STANDINGS = (Sense(State.ACTIVE, "With the firm", (*WITH_THE_FIRM, *HOURS)), Sense(State.LEFT, "Left", GONE))
COLUMNS = (
    Column("last_name", "Last name", free_text, True, ("Last", "Surname", "Family name")),
    Column("first_name", "First name", free_text, True, ("First", "Given name", "Forename")),
    Column("middle_name", "Middle name", _middle_name, synonyms=("Middle", "Middle initial", "MI")),
    Column("suffix", "Suffix", _suffix, synonyms=("Name suffix", "Generation")),
    CRD,
    Column(
        "employee_id", "Employee ID", _employee_id, synonyms=("Employee number", "Employee no", "Emp ID", "Staff ID")
    ),
    Column("email", "Email", email, synonyms=("Email address", "Work email")),
    Column("position", "Position", free_text, synonyms=("Title", "Job title")),
    Column(
        "started_on", "Start date", day, synonyms=("Started", "Hire date", "Date of hire", "Date hired"), years_ahead=1
    ),
    Column(
        "ssn",
        "Social Security number",
        _ssn,
        synonyms=("Social Security no", "Social Security", "SS no"),
        personal=True,
    ),
    Column("birth_date", "Birth date", day, synonyms=("Date of birth", "DOB", "Birthday"), personal=True),
    Column("firm", "Firm", free_text, synonyms=("Firm name",)),
    # These only say who is no longer with the firm.
    Column("standing", "Status", senses=STANDINGS),
    Column("employment", "Employment status", synonyms=("Employee status",), senses=STANDINGS),
    Column(
        "ended_on",
        "Termination date",
        day,
        synonyms=("Term date", "Date terminated", "Date of termination", "End date", "Separation date", "Last day"),
        years_ahead=5,
    ),
)
LABELS = {column.key: column.label for column in COLUMNS}
STORED = [key for key in LABELS if key not in (*PERSONAL, "firm", "standing", "employment", "ended_on")]
EMAIL = EVERY_FIELD.index("email")


def _check_dates(row: dict[str, Any], today: date) -> None:
    born, started = row.get("birth_date"), row.get("started_on")
    if born and born > today:
        raise ValueError("The birth date is in the future.")
    if born and not YOUNGEST <= today.year - born.year <= OLDEST:
        raise ValueError(f"By the birth date, this person is under {YOUNGEST} or over {OLDEST}. Check its year.")
    if started and not today.year - OLDEST + YOUNGEST <= started.year <= today.year + 2:
        raise ValueError(f"The start date reads as {started.year}. Write it like 2026-01-31.")
    if born and started and started.year - born.year < YOUNGEST:
        raise ValueError("The start date is too near the birth date, or before it. Have they changed places?")


def _standing(row: dict[str, Any], today: date) -> str | None:
    """What the row says, if anything. Someone who started again after a termination is with the firm."""
    said, ended = [row.pop(key, None) for key in ("standing", "employment")], row.pop("ended_on", None)
    if State.LEFT in said or (ended and row.get("started_on", ended) <= ended <= today):
        return State.LEFT
    return State.ACTIVE if any(said) else None


def _settle(plan: Plan, number: int, match: Match) -> str | None:
    """The user's word on a likely duplicate: same or new."""
    person, row = match.entry.person, match.entry.row
    choices = {} if row else {"same": f"The same person: update {person}"}
    choices |= {"new": "Someone else: add them"} if match.may_be_new else {}
    if not choices:
        raise ValueError(f"This is the same person as in row {row}.")
    who, about = (f"Row {row}", str(row)) if row else (f"{person}, who is on file,", str(person.public_id))
    return plan.ask(number, f"Is this the same person? {who} {match.doubt}.", choices, about=about)


def _fits_the_standing(plan: Plan, number: int, person: Person, standing: str | None) -> bool:
    """Leaving and returning start clocks and filings, so an import does neither."""
    if standing in (None, person.state):
        return True
    if not person.pk:
        plan.leave_out(number, "This person has left the firm.")
    else:
        now, step = ("left", "that they have left") if standing == State.LEFT else ("with the firm", "their return")
        said = f"The row has {person} as {now}, and the portal does not. Record {step} from their page."
        plan.ask(number, said, {}, about="standing")
    return False


def _keep_fuller_spellings(person: Person, row: dict[str, Any]) -> None:
    """Robert is not cut to R, nor 00417 to 417. A filed Form U4 keeps its initial too."""
    given, kept = row.get("middle_name"), person.middle_name
    if given and kept and (is_initial_of(given, kept) or (person.u4_filed_at and is_initial_of(kept, given))):
        row["middle_name"] = given if heading(given) == heading(kept) else kept
    if (given := row.get("employee_id")) and plain_id(given) == plain_id(person.employee_id):
        row["employee_id"] = max(person.employee_id, given, key=len)


def _changes(entry: Entry, row: dict[str, Any], personal: dict[str, Any]) -> list[str]:
    person = entry.person
    changed = [key for key, value in row.items() if getattr(person, key) != value]
    changed += [key for key, value in personal.items() if entry.personal.get(key) != value]
    if person.u4_filed_at and (fixed := [key for key in changed if key in ON_THE_U4]):
        raise ValueError(f"{LABELS[fixed[0]]} differs from the Form U4 on file. Amend that instead.")
    if person.linked_crd and "crd_number" in changed:
        raise ValueError("The exchange has confirmed another CRD number for this person.")
    return changed


def _take(plan: Plan, number: int, entry: Entry, values: dict[str, Any], changed: list[str]) -> None:
    """Give the person the row's values, and show them beside the old ones."""
    person = entry.person
    old = {LABELS[key]: entry.personal.get(key) if key in PERSONAL else getattr(person, key) for key in values}
    new = {LABELS[key]: value for key, value in values.items()}
    for key in values.keys() & STORED:
        setattr(person, key, values[key])
    plan.show(number, f"{person}, at {person.firm}", new, old if person.pk else None)
    fate = f"changed: {', '.join(LABELS[key] for key in changed)}" if person.pk else "new"
    plan.changes.append(f"Row {number}: {person}, {fate}")


@importer(
    "people",
    "People",
    COLUMNS,
    by=(FirmRole.ADMINISTRATOR, FirmRole.COMPLIANCE, StaffRole.REGISTRATION, *MOVERS),
    apart=True,
)
def people(rows: Rows, own: Firm | None) -> Plan:
    plan, today, firms = Plan(), clock.today(), Firms(own)
    rosters: dict[int, Roster] = {}
    touched: list[tuple[Person, dict[str, Any]]] = []
    names = Counter(_firm_and_name(cells) for _, cells in rows[:])
    for number, cells in rows:
        row = {key: value for key, value in cells.items() if value is not None}
        try:
            _check_dates(row, today)
            standing, marks = _standing(row, today), marks_of(row)
            personal = storable({key: row.pop(key) for key in PERSONAL if key in row})
            firm = firms.find(row.pop("firm", None))
            roster = rosters.get(firm.pk) or rosters.setdefault(firm.pk, Roster(firm))
            match = roster.find(row, marks, has_namesake=names[_firm_and_name(cells)] > 1)
            if match and standing == State.LEFT and match.entry.row:
                match = None  # an earlier spell, or an earlier holder of the ID
            answer = "new" if not match else _settle(plan, number, match) if match.doubt else "same"
            entry = match.entry if match and answer == "same" else Entry(Person(firm=firm), marks)
            if not answer or not _fits_the_standing(plan, number, entry.person, standing):
                continue
            if entry.row:
                raise ValueError(f"This is the same person as in row {entry.row}.")
            entry.row = number
            _keep_fuller_spellings(entry.person, row)
            changed = _changes(entry, row, personal)
        except ValueError as error:
            plan.refuse(number, "", str(error))
            continue
        if changed:
            _take(plan, number, entry, row | personal, changed)
            touched.append((entry.person, personal))
        roster.add(entry, marks)
        plan.unchanged += not changed
    plan.updated = sum(bool(person.pk) for person, _ in touched)
    plan.created = len(touched) - plan.updated
    plan.apply = lambda act: _save(touched, rosters, act)
    return plan


def _firm_and_name(cells: dict[str, Any]) -> tuple[str, ...]:
    return tuple(heading(cells.get(key)) for key in ("firm", "first_name", "last_name"))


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
