"""Which of a firm's people a row of a sheet is about. Where that is likely but not sure, the user is asked."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from portal.accounts.models import Firm
from portal.casework.personal import PERSONAL
from registration.people.models import Person

IDS = ("crd_number", "employee_id")
NUMBERS = (*IDS, "ssn")
# What tells one person from another, as it is called in a question.
MARKS = {
    "crd_number": "CRD number",
    "employee_id": "employee ID",
    "ssn": "Social Security number",
    "birth_date": "birth date",
    "email": "email",
    "started_on": "start date",
    "first_name": "first name",
    "middle_name": "middle name",
    "last_name": "last name",
    "suffix": "suffix",
}
NAME = {"first_name", "last_name"}
PERSONS_OWN = {*NUMBERS, "birth_date", "email"}  # two namesakes hardly ever share one
SUFFIXES = {"jr": "jr", "junior": "jr", "sr": "sr", "senior": "sr", "ii": "ii", "iii": "iii", "iv": "iv"}
SUFFIXES |= {"2nd": "ii", "3rd": "iii", "4th": "iv"}
MOST_ALIKE = 5  # an address or birth date that more people share says nothing of who is who
EVERY_FIELD = [each.attname for each in Person._meta.concrete_fields]

Marks = dict[str, str]


def name_words(name: str) -> list[str]:
    """Without case, accents or punctuation, which differ from one system to the next."""
    plain = name if name.isascii() else re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name))
    return re.findall(r"[^\W_]+", plain.casefold())


def plain_id(employee_id: str) -> str:
    """A spreadsheet drops the zeros from 00417."""
    return re.sub(r"^0+(?=\d+$)", "", employee_id.casefold())


def marks_of(values: Mapping[str, Any]) -> Marks:
    """Each in one spelling. The Jr. of “Varga Jr.” counts as a suffix."""
    marks = {key: str(values[key]).casefold() for key in MARKS if values.get(key)}
    suffix = "".join(name_words(marks.get("suffix", "")))
    for key in NAME & marks.keys():
        words = name_words(marks[key])
        if words[1:] and words[-1] in SUFFIXES:
            suffix = words.pop()
        marks[key] = "".join(words) or marks[key]
    marks["suffix"] = SUFFIXES.get(suffix, suffix)
    marks["middle_name"] = " ".join(name_words(marks.get("middle_name", "")))
    marks["employee_id"] = plain_id(marks.get("employee_id", ""))
    return {key: mark for key, mark in marks.items() if mark}


def is_initial_of(short: str, full: str) -> bool:
    """R and R J both stand for Robert James."""
    initials, names = name_words(short), name_words(full)
    return len(initials) <= len(names) and all(a in (b, b[0]) for a, b in zip(initials, names, strict=False))


def _listed(keys: Iterable[str]) -> str:
    *others, last = (words for key, words in MARKS.items() if key in keys)
    return f"{', '.join(others)} and {last}" if others else last


class Entry:
    """A person on file, or one that the sheet adds. What is encrypted is opened only if a row needs it."""

    def __init__(self, person: Person, marks: Marks | None = None) -> None:
        self.person, self.row = person, 0  # the row that is about them
        self.marks = marks or marks_of(vars(person))

    @cached_property
    def personal(self) -> dict[str, Any]:
        return self.person.answers

    def compare(self, marks: Marks) -> tuple[set[str], set[str]]:
        """Of the marks that both have, those that agree and those that differ."""
        own = self.personal | self.marks if marks.keys() & PERSONAL else self.marks
        both = marks.keys() & own.keys()
        differ = {key for key in both if marks[key] != own[key]}
        if "middle_name" in differ:
            one, other = marks["middle_name"], own["middle_name"]
            differ -= {"middle_name"} if is_initial_of(one, other) or is_initial_of(other, one) else set()
        return both - differ, differ


@dataclass(frozen=True)
class Match:
    entry: Entry
    doubt: str = ""  # why it may be someone else, with no personal value in it
    may_be_new: bool = True  # not if the row has a number that no two people can share


class Roster:
    """One firm's people, and those that the sheet adds."""

    def __init__(self, firm: Firm) -> None:
        self.firm, self.as_read = firm, dict[int, tuple[Any, ...]]()
        self.index = defaultdict[tuple[str, ...], list[Entry]](list)
        self.unopened: list[Entry] = []
        for person in firm.people.order_by("pk"):
            self.as_read[person.pk] = tuple(getattr(person, name) for name in EVERY_FIELD)
            self.add(entry := Entry(person))
            self.unopened.append(entry)

    def has_changed(self, added: int) -> bool:
        """Since it was read, other than by the people that the file adds."""
        stored = self.firm.people.filter(pk__any=list(self.as_read)).values_list(*EVERY_FIELD)
        return set(stored) != set(self.as_read.values()) or self.firm.people.count() != len(self.as_read) + added

    def add(self, entry: Entry, more: Marks | None = None) -> None:
        """With `more`, they are found by those marks too."""
        marks = entry.marks = entry.marks | (more or {})
        keys = [(key, marks[key]) for key in NUMBERS if key in marks]
        for key in (*keys, _name(marks), *_near(marks)):
            if entry not in self.index[key]:
                self.index[key].append(entry)

    def find(self, row: Mapping[str, Any], marks: Marks, *, has_namesake: bool = False) -> Match | None:
        """By a number and, failing that, by name. `has_namesake` says that another row has the same name."""
        while self.unopened and marks.keys() & PERSONAL:
            entry = self.unopened.pop()
            self.add(entry, {key: entry.personal[key] for key in PERSONAL if entry.personal.get(key)} | entry.marks)
        return self._by_number(row, marks) or self._by_name(marks, has_namesake) or self._by_likeness(marks)

    def _by_number(self, row: Mapping[str, Any], marks: Marks) -> Match | None:
        holders = {key: found for key in NUMBERS if (found := self.index.get((key, marks.get(key, ""))))}
        alike = holders.get("employee_id", [])
        if exact := [each for each in alike if each.person.employee_id == row["employee_id"]]:
            holders["employee_id"] = exact
        elif alike and len(holders) > 1:  # 0417 and 417 may be two people's, and then the other numbers decide
            del holders["employee_id"]
        if not holders:
            return None
        first, *others = holders.values()
        if not (entries := [each for each in first if all(each in more for more in others)]):
            raise ValueError(f"Its {_listed(holders)} belong to different people.")
        if len(entries) > 1:
            raise ValueError(f"More than one person has this {_listed(holders)}. Give another number too.")
        agree, differ = entries[0].compare(marks)
        if _is_a_correction(agree, differ):
            return Match(entries[0])
        doubt = f"has the same {_listed(holders)}, but another {_listed(differ)}"
        return Match(entries[0], doubt, may_be_new=holders.keys() == {"employee_id"} and not exact)

    def _by_name(self, marks: Marks, has_namesake: bool) -> Match | None:
        sure, likely, possible = list[Match](), list[Match](), list[Match]()
        for entry in self.index.get(_name(marks), ()):
            agree, differ = entry.compare(marks)
            shared, differ = agree & PERSONS_OWN, differ - {"email", "started_on"} if "birth_date" in agree else differ
            differ -= {"started_on"} if shared else set()
            if _are_two_people(shared, differ):
                continue
            if not shared and ("suffix" in marks) != ("suffix" in entry.marks):
                differ.add("suffix")
            if differ == {"email"} and not has_namesake and _is_a_new_address(entry.marks, marks, agree):
                differ = set()
            if differ:
                doubt = f"has the same {_listed(shared) + ' and ' if shared else ''}name, but another {_listed(differ)}"
                possible.append(Match(entry, doubt))
            elif has_namesake and not shared and not entry.row and marks.keys() - agree:
                possible.append(Match(entry, "has the same name, and so has another row"))
            else:
                (sure if shared else likely).append(Match(entry))
        if len(found := sure or likely or possible[:1]) > 1:
            raise ValueError("More than one person has this name. Give a CRD number or an employee ID.")
        return found[0] if found else None

    def _by_likeness(self, marks: Marks) -> Match | None:
        """Someone who has married, goes by a nickname, or whose names have changed places."""
        swapped = ("name", marks["last_name"], marks["first_name"])
        for key in (*_near(marks), *[swapped] * (swapped != _name(marks))):
            for entry in found if len(found := self.index.get(key, ())) <= MOST_ALIKE else ():
                agree, differ = entry.compare(marks)
                if differ & NAME and not entry.row and not differ & {*NUMBERS, "birth_date"}:
                    same = "names, the other way round" if key == swapped else _listed(agree & {*PERSONS_OWN, *NAME})
                    return Match(entry, f"has the same {same}")
        return None


def _name(marks: Marks) -> tuple[str, ...]:
    return "name", marks.get("first_name", ""), marks.get("last_name", "")


def _near(marks: Marks) -> list[tuple[str, ...]]:
    return [
        (key, marks[key], part, marks.get(part, ""))
        for key in ("email", "birth_date")
        if key in marks
        for part in ("first_name", "last_name")
    ]


def _is_a_correction(agree: set[str], differ: set[str]) -> bool:
    """For a row that has someone's number. A firm reuses and mistypes its own IDs, so one alone proves little."""
    support = agree & PERSONS_OWN
    if differ >= NAME or "suffix" in differ or ("ssn" in differ and "birth_date" not in agree):
        return False
    return support != {"employee_id"} or not differ & {*NAME, "birth_date", "crd_number"}


def _is_a_new_address(old: Marks, new: Marks, agree: set[str]) -> bool:
    """For a row that has someone's name and another email. It is theirs if nothing else points to a namesake."""
    words = [set(re.findall(r"[a-z]+|\d+", each["email"].partition("@")[0])) for each in (old, new)]
    numbered = any(word.isdigit() or word in SUFFIXES or word.endswith(("jr", "sr")) for word in words[0] ^ words[1])
    return not numbered and new.keys() - agree == {"email"}


def _are_two_people(shared: set[str], differ: set[str]) -> bool:
    """For namesakes. With an address or birth date in common, a number that differs may only be mistyped."""
    if differ >= {"ssn", "birth_date"} or differ & {"crd_number", "suffix"}:
        return "birth_date" not in shared
    return not shared and bool(differ & {*NUMBERS, "middle_name"} or differ >= {"birth_date", "email"})
