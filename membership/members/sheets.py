"""What every sheet shares by which an exchange brings in its existing members."""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from typing import Any

from portal import clock
from portal.accounts.models import Firm
from portal.casework.act import Act
from portal.imports.kinds import MOVERS, Plan, Rows, free_text, importer
from portal.spreadsheets.cells import Column, LeaveOut, Sense, day, heading, whole_number

GRACE = timedelta(days=30)  # after a firm's go-live date, for what was overlooked

FIRM = Column("firm", "Firm", free_text, True, ("Firm name", "Member", "Firm CRD", "Firm CRD number"))
CAPACITY = Column("capacity", "Capacity", free_text, True, ("Type", "Category", "Membership type"))
SINCE = Column("since", "Effective", day, True, ("Effective date", "Since", "Start date", "Issued", "Date"))


HAS_ENDED = "Only what is in effect, with no end, is brought in. Leave this row out."


def _no_end(cell: Any) -> None:
    """Older systems write a day in 9999, or a word, for no end."""
    goes_on = map(heading, (*IN_EFFECT, "In effect", "No", "N", "False", "Open"))
    if heading(cell) not in goes_on and not re.search(r"(?<!\d)(9999|2999|2099)(?!\d)", str(cell)):
        raise ValueError(HAS_ENDED)


IN_EFFECT = ("Active", "Effective", "Approved", "Current", "Live", "Member", "Registered", "Enabled", "Add")
OVER: tuple[str, ...] = (
    "Terminated",
    "Revoked",
    "Withdrawn",
    "Expired",
    "Cancelled",
    "Canceled",
    "Inactive",
    "Resigned",
    "Former",
)
OVER += ("Expelled", "Suspended", "Lapsed", "Pending", "Denied", "Disabled", "Drop", "Dropped", "Remove", "Delete")
ENDS: tuple[str, ...] = (
    "End date",
    "End",
    "Until",
    "Terminated",
    "Termination date",
    "Revoked",
    "Term date",
    "Date terminated",
)
ENDS += ("Withdrawn", "Withdrawal date", "Revocation date", "Effective to", "Valid to", "Valid until")
# Read only so that a right that has ended is not taken for one in effect.
ENDED = Column("ended", "Ended", _no_end, synonyms=ENDS, kept=False)
STATUS = Column(
    "standing",
    "Status",
    synonyms=("Membership status", "Registration status", "Action"),
    kept=False,
    senses=(Sense("in_effect", "In effect", IN_EFFECT), Sense("ended", "Ended", OVER, refuses=HAS_ENDED)),
)
ENDING = (ENDED, replace(STATUS, synonyms=(*STATUS.synonyms, "State")))


def crd_number(cell: Any) -> str:
    if not 0 < (number := whole_number(cell)) < 10**9:
        raise ValueError("A CRD number has up to nine digits.")
    return str(number)


def _plain(name: str) -> str:
    """“Acme, L.L.C.” is Acme LLC, and 000101 is CRD number 101."""
    return name.lstrip("0") if name.isdigit() else heading(name) or name


class Firms:
    """Finds a firm by its name, its CRD number or its id. With `own`, only that one."""

    def __init__(self, own: Firm | None = None) -> None:
        self.own, self.known = own, defaultdict[str, list[Firm]](list)
        self.alike = defaultdict[str, list[Firm]](list)
        for firm in [own] if own else Firm.objects.select_related("profile"):
            numbers = [firm.profile.crd_number] if hasattr(firm, "profile") else []
            for name in {firm.name.casefold(), str(firm.public_id), *numbers}:
                self.known[name].append(firm)
            for name in {_plain(each) for each in (firm.name, *numbers)}:
                self.alike[name].append(firm)

    def find(self, name: str | None) -> Firm:
        found = [self.own] if self.own and not name else self.known.get((name or "").casefold(), [])
        found = found or self.alike.get(_plain(name or ""), [])
        # Someone may have signed up under a member's name.
        found = [each for each in found if each.state != Firm.State.APPLICANT] or found
        if len(found) != 1:
            raise ValueError(
                f"This is not {self.own}." if self.own else "Name exactly one firm, by its name, CRD number or id."
            )
        return found[0]


def still_moving(firm: Firm) -> None:
    """A right can be dated back only while its firm is moving in."""
    if not firm.live_on:
        raise ValueError(f"{firm} did not move in, so its records are made by the portal's own actions.")
    if clock.today() > firm.live_on + GRACE:
        raise ValueError(f"{firm} went live more than {GRACE.days} days ago. Use the portal's own actions.")


def began(since: date) -> datetime:
    if since > clock.today():
        raise ValueError("The date is in the future.")
    return clock.midnight(since)


def chosen(name: str, entries: Mapping[str, Any]) -> str:
    """A key of one of the rulebook's tables, given as the key or as its title."""
    for key, entry in entries.items():
        if heading(name) in (heading(key), heading(entry.title)):
            return key
    raise ValueError(f"The rulebook has only these: {', '.join(each.title for each in entries.values())}.")


def differs(what: Any) -> ValueError:
    return ValueError(f"{what} is on file with other details, and an import does not change it.")


@dataclass(frozen=True)
class Addition:
    """A row that is not on file yet: what makes it the same as another row, its words, and what saves it."""

    identity: Hashable
    words: str
    value: Any
    shown: Mapping[str, object] = field(default_factory=dict)  # by label, as it will be stored
    doubt: tuple[str, str] | None = None  # a question to be answered yes first, and the id of the record that it names
    note: str = ""  # about the file as a whole, such as which column was used


Examine = Callable[[Firm, dict[str, Any]], Addition | None]
Save = Callable[[Act, Firm, list[Any]], None]


def brought_in(
    key: str, title: str, columns: tuple[Column, ...], save: Save, *, by: tuple[str, ...] = MOVERS
) -> Callable[[Callable[[Firms], Examine]], Any]:
    """Declare such a sheet. The function reads what is on file, and returns one that examines a row.

    That one raises ValueError with the reason, or returns None for a row that is on file already.
    """

    def declare(examiner: Callable[[Firms], Examine]) -> Any:
        @importer(key, title, (FIRM, *columns, *(ENDING if SINCE in columns else ())), by=by, moving_in=True)
        def plan_for(rows: Rows, _: Firm | None) -> Plan:
            plan, firms = Plan(), Firms()
            examine, seen, new = examiner(firms), dict[Hashable, int](), defaultdict[Firm, list[Any]](list)
            for number, cells in rows:
                try:
                    firm = firms.find(cells["firm"])
                    if not (addition := examine(firm, cells)):
                        plan.unchanged += 1
                        continue
                    still_moving(firm)
                    if addition.doubt and not plan.ask(
                        number, addition.doubt[0], {"same": "Yes: bring it in"}, about=addition.doubt[1]
                    ):
                        continue
                    if (first := seen.setdefault(addition.identity, number)) != number:
                        raise ValueError(f"This repeats or contradicts row {first}.")
                except LeaveOut as reason:
                    plan.leave_out(number, str(reason))
                    continue
                except ValueError as error:
                    plan.refuse(number, "", str(error))
                    continue
                new[firm].append(addition.value)
                plan.created += 1
                plan.changes.append(f"Row {number}: {firm}, {addition.words}")
                if addition.note and addition.note not in plan.notes:
                    plan.notes.append(addition.note)
                if addition.shown:
                    plan.show(number, str(firm), addition.shown)

            def apply(act: Act) -> None:
                for firm, values in new.items():
                    save(act.on(firm), firm, values)
                act.settle(firm.pk for firm in new)

            plan.apply = apply
            return plan

        return examiner

    return declare
