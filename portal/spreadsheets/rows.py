"""From a table's raw rows to values by column. Each row becomes values, is left out with a reason, or has a fault.

Millions of rows can come through here. A plain one costs a look-up for each cell. Anything else raises ValueError, and
is then examined at leisure.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import tzinfo
from functools import partial
from typing import Any

from portal.spreadsheets import cells, meanings, zones
from portal.spreadsheets.cells import Column, LeaveOut, clean, heading
from portal.spreadsheets.headers import Header, Place, by_heading, filled, places_in, settle_rivals
from portal.spreadsheets.matching import IGNORE, KEEP, value_key
from portal.spreadsheets.sheet import CHOSEN, LEAVE_OUT, Fault, Question, Raw, Row, Sheet, SheetError, Unsettled

REMEMBERED = 50_000  # spellings per column: most cells of a long file repeat an earlier one
KEEP_OR_NOT = {LEAVE_OUT: "Leave those rows out", KEEP: "Read them like the others"}
KEEP_IT_OR_NOT = {LEAVE_OUT: "Leave the row out", KEEP: "Read it like the others"}
Reader = Callable[[Any], Any]


class _Odd(ValueError):
    """The cell can be read, but its row may be a total or another header."""


class _Asking(ValueError):
    def __init__(self, question: Question) -> None:
        super().__init__(question.text)
        self.question = question


class _Remembered(dict[Any, Any]):
    """A function's results by argument, at the speed of a dict. Only text is remembered, since 1 == 1.0 == True."""

    def __init__(self, function: Reader) -> None:
        self.function = function

    def __missing__(self, cell: Any) -> Any:
        value = self.function(cell)
        if type(cell) is str:
            if len(self) >= REMEMBERED:
                self.clear()
            self[cell] = value
        return value


class _Fresh:
    """For a column whose cells all differ. Most are clean already, so they are tried as they are."""

    def __init__(self, parse: Reader, otherwise: Reader) -> None:
        self.parse, self.otherwise = parse, otherwise

    def __getitem__(self, cell: Any) -> Any:
        try:
            return self.parse(cell) if cell else self.otherwise(cell)
        except ValueError:
            return self.otherwise(cell)


def _quoted(cell: Any) -> str:
    """For a question, which is stored in the clear. A long number could be personal."""
    return re.sub(r"\d[\d./ -]{5,}\d", "…", str(cell))[:60]


class Reading:
    """Of the rows under a header. `sheet` gets their count, and all that is found besides their values.

    `order` and `serials` say how the file writes dates. Rows that are `exact` come from a program, one by one, so
    none is a total and N/A is only text.
    """

    def __init__(self, header: Header, sheet: Sheet, order: str, *, serials: bool = False, exact: bool = False) -> None:
        self.header, self.sheet, self.order, self.serials, self.exact = header, sheet, order, serials, exact
        self.answers, self.unwanted = header.matching.every_answer, set(header.matching.leave_out)
        self.known = by_heading(header.columns)
        self.known |= {heading(each.heading): each.column for each in header.places if each.column and each.heading}
        self.known.pop("", None)
        self.is_timed = any(each.column and each.column.zoned for each in header.places)
        self.zone = self._zone_in([str(cell) for _, row in header.above for cell in filled(row)])
        self.other_table = 0  # the row at which one began, if the rows now being read are its
        self._follow(header.places)

    def _zone_in(self, titles: list[str]) -> tzinfo | Question | None:
        """A title may state the zone of the times. If it only mentions one, as of when it was printed, we ask."""
        if not self.is_timed:
            return None
        if chosen := self.answers.get("zone"):
            if not (zone := zones.named(chosen)):
                raise SheetError(f"There is no time zone called {chosen}.")
            return zone
        title = " ".join(titles)
        named = {zones.named(name): name for name in zones.MENTION.findall(title)}
        if not named or set(named) == {zones.named("Eastern")}:
            return None
        if len(named) == 1 and zones.STATEMENT.search(title) and (zone := next(iter(named))):
            self.sheet.note(f"Times with no offset are read as {named[zone]}, as the title says.")
            return zone
        return Question(
            "zone", f"The file mentions {', '.join(named.values())}. Say which zone its times are in.", zones.CHOICES
        )

    def _follow(self, places: list[Place]) -> None:
        """Get ready for the rows under this header."""
        settle_rivals(places, self.sheet)
        used = [(each, each.column) for each in places if each.column]
        unused = [each for each in places if not each.column and each.said != IGNORE]
        self.zone_place = next(
            (each for each in unused if self.is_timed and zones.HEADING.fullmatch(meanings.spaced(each.heading))), None
        )
        self._name_unused([each for each in places if each is not self.zone_place])
        self.places, self.width = places, len(places)
        self.runs_on = bool(places[-1].column and places[-1].column.runs_on)
        self.joined = [
            indexes
            for column in dict.fromkeys(column for _, column in used if column.joins)
            if len(indexes := [each.index for each, own in used if own is column]) > 1
        ]
        self.timed = [each for each, column in used if column.zoned and (each.zone or self.zone or self.zone_place)]
        self.zone_named = _Remembered(self._zone_named)
        first = {column: each for each, column in reversed(used)}
        needed = [each for each, column in used if column.required and not column.may_be_empty]
        # Each cell that is read or watched: as it is examined, and then as it is for a plain row.
        self.checks = [
            (each, self._reader(each, column)) for each, column in used if column.senses or first[column] is each
        ]
        self.readers: list[tuple[str, int, Any]] = []
        self.watches: list[tuple[int, Any]] = []
        for place, read in self.checks:
            assert place.column
            quick = read if self.exact else self._wary(read, place in needed, not needed and place is used[0][0])
            if first[place.column] is not place:
                self.watches.append((place.index, _Remembered(partial(self._only_if_empty, read))))
            elif not place.column.kept:
                self.watches.append((place.index, _Remembered(quick)))
            else:
                fast = _Fresh(place.column.parse, read) if place.column.varies else _Remembered(quick)
                self.readers.append((place.column.key, place.index, fast))
        self.others = []  # the columns in which only a word such as Cancelled matters
        for place in (each for each in unused if each is not self.zone_place):
            watch = meanings.watch_for(place.heading)
            self.checks.append((place, read := partial(self._watch, place, watch)))
            if watch or not place.heading:
                self.watches.append((place.index, _Remembered(read)))
            else:
                self.others.append(place.index)

    def _name_unused(self, places: list[Place]) -> None:
        def is_unused(place: Place) -> bool:
            return not (place.column.kept or place.column.senses) if place.column else bool(place.heading or place.said)

        unused = [(each.column.label if each.column else each.name, each) for each in places if is_unused(each)]
        self.sheet.ignored += [name for name, each in unused if each.said != IGNORE]
        if unused:
            self.sheet.note(f"These columns are ignored: {', '.join(name for name, _ in unused)}.")
        if hidden := [each.name for each in places if each.column and each.index in self.header.table.hidden_columns]:
            self.sheet.note(f"These columns are hidden, and were read: {', '.join(hidden)}.")

    def _reader(self, place: Place, column: Column) -> Reader:
        order, serials, exact = self.order, self.serials, self.exact

        def read(cell: Any) -> Any:
            cell = clean(cell)
            if type(cell) is str and 0 < len(cell) < 15 and not exact and column.is_placeholder(cell):
                if column.required and not column.may_be_empty:
                    raise ValueError(f"It is empty: {cell} is not a value.")
                self.sheet.note(f"{cell} in {place.name} is read as empty.")
                return None
            if column.senses and cell not in ("", cells.UNSAVED) and cells.word(cell) not in column.sense_of:
                senses = {each.value: each for each in column.senses}
                choices = {key: each.label for key, each in senses.items()} | {LEAVE_OUT: KEEP_OR_NOT[LEAVE_OUT]}
                text = f"{place.name} says “{_quoted(cell)}”, which is not known. Say what it means."
                return senses[self._answer(place, _quoted(cell), text, choices)].read()
            return column.read(cell, order, serials)

        return read

    def _wary(self, read: Reader, needed: bool, alone: bool) -> Reader:
        """A header or a total fails to be read in most imports. Where it would pass as text, this stops it."""

        def wary(cell: Any) -> Any:
            value = read(cell)
            if value is None:
                if alone:  # nothing else would stop an empty row
                    raise _Odd
            elif type(value) is str and (" " in value or not value[-1:].isdigit()):  # which spares ids and symbols
                words = str(clean(cell))
                is_heading = (needed or alone) and (heading(words) in self.known or meanings.is_like_a_heading(words))
                if is_heading or meanings.is_suspect(words):
                    raise _Odd
            return value

        return wary

    @staticmethod
    def _only_if_empty(read: Reader, cell: Any) -> None:
        if read(cell) is not None:
            raise _Odd

    def _answer(self, place: Place, said: str, text: str, choices: dict[str, str]) -> str:
        """What the user says that a word in a column means."""
        question = Question(value_key(place.name, said), text, choices)
        if (answer := self.answers.get(question.key)) in choices:
            self.sheet.answered.setdefault(question.key, question)
        if answer == LEAVE_OUT:
            raise LeaveOut(f"{place.name} is filled in." if said == meanings.ANY else f"{place.name} says “{said}”.")
        if answer is None or answer not in choices:
            raise _Asking(question)
        return answer

    def _watch(self, place: Place, watch: meanings.Watch | None, cell: Any) -> None:
        """A cell of a column that the import does not read."""
        if (cell := clean(cell)) == "":
            return
        if not place.heading:
            self.sheet.note(f"{place.name} has no heading, and is ignored.")
        if watch and cell == cells.UNSAVED:
            cells.check_shown(cell)
        if str(cell).casefold() in cells.PLACEHOLDERS and not meanings.DIRECTION.fullmatch(
            meanings.spaced(place.heading)
        ):
            return
        if said := _quoted(watch(cell) if watch else cell if cell in meanings.ALARMS else ""):
            what = "is filled in" if said == meanings.ANY else f"says “{said}”"
            text = f"{place.name} {what}, which could change what the row means. Say whether to leave such rows out."
            self._answer(place, said, text, KEEP_OR_NOT)

    def _zone_named(self, cell: Any) -> tzinfo | None:
        if (zone := zones.named(name := str(clean(cell)))) or not name or not self.zone_place:
            return zone
        text = f"{self.zone_place.name} says “{_quoted(name)}”, which is not known. Say which zone it is."
        return zones.named(self._answer(self.zone_place, _quoted(name), text, zones.CHOICES))

    def _placed(self, place: Place, row: Sequence[Any]) -> Any:
        """A time, in the zone that the file states for it."""
        cell = clean(row[place.index])
        if cell == "" or str(cell).casefold() in cells.PLACEHOLDERS:
            return cell
        own = self.zone_named[row[self.zone_place.index]] if self.zone_place else None
        zone = own or (self.zone_named[place.zone]) or self.zone
        if isinstance(zone, Question):
            east, west = (cells.instant(cell, each) for each in zones.FAR_APART)
            if east != west:
                raise _Asking(zone)
        return cells.instant(cell, zone, stated=True) if isinstance(zone, tzinfo) else cell

    def _joined(self, row: Sequence[Any]) -> list[Any]:
        whole = list(row)
        for indexes in self.joined:
            parts = dict.fromkeys(map(str, filled([row[index] for index in indexes])))
            whole[indexes[0]] = cells.UNSAVED if cells.UNSAVED in parts else " ".join(parts)
        return whole

    def _prepared(self, row: Sequence[Any]) -> list[Any]:
        ready = self._joined(row)
        for place in self.timed:
            ready[place.index] = self._placed(place, row)
        return ready

    def rows(self, body: Raw, most_faults: int = 0) -> Iterator[Row]:
        sheet, alarms, apart = self.sheet, meanings.ALARMS, self.unwanted | self.header.table.hidden_rows
        body = iter(body)
        while True:  # once for each header
            places, width, readers, watches, others = self.places, self.width, self.readers, self.watches, self.others
            prepare = self.joined or self.timed
            unusual = bool(prepare or watches or others or apart or self.other_table)
            for number, row in body:
                values: dict[str, Any] | None
                try:
                    if len(row) != width:
                        if len(row) > width and not self.runs_on and filled(row[width:]):
                            raise _Odd
                        row = [*row, *[""] * (width - len(row))]
                    ready = row
                    if unusual:
                        if number in apart or self.other_table:
                            raise _Odd
                        for index, watch in watches:
                            watch[row[index]]
                        for index in others:
                            if row[index] in alarms:
                                raise _Odd
                        ready = self._prepared(row) if prepare else row
                    values = {key: read[ready[index]] for key, index, read in readers}
                except ValueError:
                    if most_faults and len(sheet.faults) >= most_faults:
                        raise SheetError(f"Reading stopped at row {number:,}, after {most_faults:,} errors.") from None
                    if (values := self._examine(number, row)) is None:
                        if self.places is places:
                            continue
                        break
                sheet.count += 1
                yield number, values
            else:
                return

    def _examine(self, number: int, row: Sequence[Any]) -> dict[str, Any] | None:
        """The values of a row that is not plain. With None, it is empty, is a header, or has been accounted for."""
        if not (content := filled(row)):
            return None
        try:
            if number in self.unwanted:
                raise LeaveOut(CHOSEN)
            if not self.exact and self._is_header(number, row, content) and not self.other_table:
                return None
            self._check_place(number)
            values, errors = self._read(row)
            if not self.exact:
                self._check_is_data(number, content, failed=bool(errors))
            if not errors:
                return values
        except LeaveOut as reason:
            self.sheet.left_out.add(number, str(reason))
            errors = []
        except _Asking as asking:
            errors = [("", asking)]
        self.sheet.count += 1
        for label, error in errors:
            if isinstance(error, _Asking):
                self.sheet.ask(error.question, number, label)
            else:
                self.sheet.faults.append(Fault(number, label, str(error)))
        return None

    def _read(self, row: Sequence[Any]) -> tuple[dict[str, Any], list[tuple[str, ValueError]]]:
        """Its values, and each cell's error by label. Raises LeaveOut."""
        if not self.runs_on and filled(row[self.width :]):
            return {}, [("", ValueError("It has more cells than the header. Is a separator unquoted?"))]
        values, errors = dict[str, Any](), list[tuple[str, ValueError]]()
        row = self._joined(row)
        row += [""] * (self.width - len(row))
        for place, read in self.checks:
            try:
                value = read(self._placed(place, row) if place in self.timed else row[place.index])
            except LeaveOut:
                raise
            except ValueError as error:
                errors.append((place.column.label if place.column else place.name, error))
                continue
            if place.column and place.column.kept and (value is not None or place.column.key not in values):
                values[place.column.key] = value
        return values, errors

    def _is_header(self, number: int, row: Sequence[Any], content: list[Any]) -> bool:
        """The header may be repeated, or come again in another order. One that does not fit begins another table."""
        if [heading(clean(cell)) for cell in content] == [
            heading(each.heading) for each in self.places if each.heading
        ]:
            self.sheet.note("The header is repeated further down, and is not counted as a row.")
            found = self.places
        else:
            if len(content) < 2 or not all(
                type(cell) is str and not meanings.FIGURE.fullmatch(cell) for cell in content
            ):
                return False
            chosen = {each.heading: each.said for each in self.places if each.heading and each.said}
            found, own = places_in(row, self.known, chosen), {heading(each.heading) for each in self.places}
            known = {each.column for each in found if each.column}
            mostly = sum(heading(cell) in self.known or heading(cell) in own for cell in content) * 2 > len(content)
            wholly = all(heading(cell) in self.known or meanings.is_like_a_heading(cell) for cell in content)
            if not (wholly or (len(known) > 1 and (mostly or replace(self.header, places=found).fits))):
                return False
            if not replace(self.header, places=found).fits:
                self.other_table, self.places = number, list(self.places)
                return True
            self.sheet.note(f"Row {number:,} is another header, and the rows below it are read by it.")
        if self.other_table or found is not self.places:
            self.other_table = 0
            self._follow(list(found))
        return True

    def _decide(self, question: Question, reason: str) -> None:
        """Goes on only if the user has said to keep the row."""
        if (answer := self.answers.get(question.key)) not in question.choices:
            raise _Asking(question)
        self.sheet.answered.setdefault(question.key, question)
        if answer == LEAVE_OUT:
            raise LeaveOut(reason)

    def _check_place(self, number: int) -> None:
        if start := self.other_table:
            text = f"Another table, with other columns, begins at row {start:,}. Say whether to leave it out."
            self._decide(Question(f"table:{start}", text, {LEAVE_OUT: "Leave it out"}), "It is in another table.")
        if number in self.header.table.hidden_rows:
            text = "Rows are hidden or filtered out. Say whether to read them."
            self._decide(Question("hidden_rows", text, KEEP_OR_NOT), "It is hidden or filtered out.")
            self.sheet.note("Rows that are hidden or filtered out were read, as you chose.")

    def _starts_needed(self) -> bool:
        """Total is then the row's symbol or surname, and not the name of a company."""
        return bool(self.places[0].column and self.places[0].column.required)

    def _check_is_data(self, number: int, content: list[Any], *, failed: bool) -> None:
        """A total or a footer that cannot be a row is left out. One that could be is asked about."""
        if meanings.is_ruled(content):
            raise LeaveOut("It is a ruled line.")
        # An import may have a column whose values are the names of totals.
        is_labelled = heading(content[0]) in ("total", "totals", "grandtotal") and "total" not in self.known
        if meanings.is_total(content) or (is_labelled and len(content) == 2 and not failed and self._starts_needed()):
            if failed:
                raise LeaveOut("It is a total.")
            text = "This looks like a total, which would be counted twice. Say whether to leave it out."
            self._decide(Question(f"total:{number}", text, KEEP_IT_OR_NOT, number), "It is a total.")
        elif meanings.is_footer(content):
            if not failed:
                text = "This looks like a footer. Say whether to leave it out."
                return self._decide(Question(f"footer:{number}", text, KEEP_IT_OR_NOT, number), "It is a footer.")
            words = " ".join(map(str, content))
            if warning := meanings.warning_in(words):
                check_title(warning, self.answers)
            if not self.zone and zones.STATEMENT.search(words) and self._zone_in([words]):
                raise _Asking(
                    Question("zone", "A footer states a time zone. Say which zone the times are in.", zones.CHOICES)
                )
            raise LeaveOut("It is a footer.")
        return None


def check_title(warning: str, answers: dict[str, str]) -> None:
    if answers.get("title") != KEEP:
        text = f"The file says “{warning}”, which could change what every row means. Say whether to go on."
        raise Unsettled(Question("title", text, {KEEP: "Read the rows all the same"}))


def read_rows(columns: Sequence[Column], body: Raw, order: str, sheet: Sheet) -> Iterator[Row]:
    """For rows that a program sends, with a cell for each column."""
    header = Header(0, [Place(index, each.label, each) for index, each in enumerate(columns)], columns)
    return Reading(header, sheet, order, serials=True, exact=True).rows(body)
