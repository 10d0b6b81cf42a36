"""The sheet that a market maker uploads to the appointment tool."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from appointments.assignments.models import Appointment
from portal import wording
from portal.rulebook.base import plural
from portal.spreadsheets import reader
from portal.spreadsheets.cells import Column, Sense, yes_or_no
from portal.spreadsheets.matching import Matching
from portal.spreadsheets.sheet import Question, Sheet, SheetError

State = Appointment.State
ADD, DROP = "add", "drop"
MOST_FAULTS, MOST_ASKED = 10, 20
WHICH_COLUMN, NO_HEADER = "column", "none"
HELD = [str(each.label) for each in State if each not in (State.ENDING, State.ENDED)]
OVER = (str(State.ENDING.label), "Inactive", "Terminated", "Dropped", "Withdrawn", "Removed", "Delisted", "Denied")
COLUMNS = (
    Column(
        "symbol",
        "Symbol",
        required=True,
        synonyms=("Ticker", "Class", "Stock symbol", "Underlying", "OSI symbol", "Series"),
        prefers=("OSI symbol", "Series", "Symbol"),
        bare=True,
    ),
    Column(
        "action",
        "Action",
        synonyms=("Add/Drop", "Add or drop", "Add/Remove", "Add/Delete", "Change", "Request", "Instruction"),
        senses=(
            Sense(ADD, "Add", ("A", "New", "Appoint", "Register", "Keep", "Retain", "No change")),
            Sense(DROP, "Drop", ("D", "Remove", "Delete", "Withdraw", "Deregister", "Relinquish", "Terminate")),
        ),
    ),
    Column("dropped", "Drop", yes_or_no, synonyms=("Remove", "Delete")),
    Column(
        "wanted",
        "Hold",
        synonyms=("Quote", "Keep", "Add", "Include", "Appointed", "Selected"),
        senses=(
            Sense(ADD, "Yes", ("Y", "X", "True", "1")),
            Sense("unwanted", "No", ("N", "False", "0"), leaves_out="It is marked No."),
        ),
    ),
    Column(
        "status",
        "Status",
        senses=(
            Sense("held", "Held", (*HELD, "Approved", "Current")),
            Sense("ended", "Ended", OVER, leaves_out="Its status says that it is not held."),
        ),
    ),
)


@dataclass(frozen=True)
class Upload:
    add: list[str] = field(default_factory=list)
    drop: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # whatever in the file was not used
    faults: list[str] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)  # answering them may clear the faults


def _matching(answers: Mapping[str, str]) -> Matching:
    if not (column := answers.get(WHICH_COLUMN)):
        return Matching(answers=dict(answers))
    place, header_row = ("#1", 0) if column == NO_HEADER else (column, None)
    return Matching(columns={place: "symbol"}, header_row=header_row, answers=dict(answers))


def _which_column(content: bytes, matching: Matching) -> list[Question]:
    """For a file in which no heading, or more than one, means Symbol."""
    try:
        places = reader.locate(content, COLUMNS, Sheet(), matching=matching).places
    except SheetError:
        return []
    if not places or sum(each.column is COLUMNS[0] for each in places) == 1:
        return []
    choices = {f"#{each.index + 1}": f"The one headed “{each.name[:60]}”" for each in places[:MOST_ASKED]}
    return [
        Question(WHICH_COLUMN, "Which column has the symbols?", choices | {NO_HEADER: "The first: none has a heading"})
    ]


def read(content: bytes, answers: Mapping[str, str], *, whole: bool) -> Upload:
    """A symbol is to be added unless it is marked Drop. `whole` says that the sheet lists all that is to be held."""
    sheet = reader.read(content, COLUMNS, matching=(matching := _matching(answers)))
    faults = [f"Row {each.row}: {each.message}" if each.row else each.message for each in sheet.faults]
    if sheet.rows and not sheet.layout and WHICH_COLUMN not in answers:  # a bare list
        first_word = sheet.rows[0][1]["symbol"]
        if first_word not in (first_word.upper(), first_word.lower()):
            choices = {"#1": "It is the heading of the symbols", NO_HEADER: "It is a symbol"}
            question = Question(WHICH_COLUMN, f"What is “{first_word}”?", choices)
            return Upload(faults=["No header row was found with: Symbol."], questions=[question])
    marked = any(cells.get(key) for key in ("action", "dropped", "wanted") for _, cells in sheet.rows)
    asked: dict[str, tuple[int, str]] = {}
    for number, cells in sheet.rows:
        action = DROP if cells.get("dropped") else cells.get("action") or cells.get("wanted")
        if not action and marked and not whole:
            sheet.left_out.add(number, "It is marked neither Add nor Drop, as other rows are.")
            continue
        first, earlier = asked.setdefault(cells["symbol"].upper(), (number, action or ADD))
        if earlier != (action or ADD):
            faults.append(f"Rows {first} and {number} both add and drop {cells['symbol']}.")
    if faults:
        more = len(faults) - MOST_FAULTS
        questions = list(sheet.questions.values())[:MOST_ASKED] or _which_column(content, matching)
        faults = faults[:MOST_FAULTS] + [f"And {plural(more, 'more error')}."] * (more > 0)
        return Upload(faults=faults, questions=questions)
    if not asked:
        return Upload(faults=["It lists no symbols.", *_notes(sheet)])
    add, drop = ([symbol for symbol, (_, action) in asked.items() if action == each] for each in (ADD, DROP))
    return Upload(add, drop, _notes(sheet))


def _notes(sheet: Sheet) -> list[str]:
    notes = []
    for reason, count in sheet.left_out.counts.items():
        rows = wording.some([f"row {each}" for each in sheet.left_out.rows[reason]], 10)
        notes.append(f"{plural(count, 'row')} left out ({rows}). {reason}")
    return [*notes, *sheet.notes]
