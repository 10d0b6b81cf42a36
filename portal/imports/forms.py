"""Uploading a sheet, and saying what it means."""

import json
import re
from collections.abc import Mapping
from functools import cached_property
from typing import Any

from django import forms

from portal.casework.fields import Choice
from portal.casework.forms import ActionForm
from portal.imports.held import Survey, survey
from portal.imports.kinds import KINDS, kinds_for
from portal.spreadsheets.matching import Matching
from portal.spreadsheets.reader import MOST_MEGABYTES, MOST_ROWS

ORDERS = [("", "Tell from the file"), ("mdy", "Month first"), ("dmy", "Day first")]
ENCODINGS = [("", "Tell from the file"), ("cp1252", "Windows"), ("mac_roman", "Macintosh"), ("cp850", "MS-DOS")]
MOST_ASKED = 200  # on the page at once


def _rows(text: str) -> list[int] | str:
    """ "4, 9-12" as numbers. What is not such a list comes back as it is, to be refused."""
    spans = [re.fullmatch(r"([0-9]{1,7})(?:-([0-9]{1,7}))?", each) for each in re.findall(r"[^\s,;]+", text)]
    ranges = [range(int(each[1]), int(each[2] or each[1]) + 1) for each in spans if each]
    if len(ranges) < len(spans) or not all(ranges) or sum(map(len, ranges)) > MOST_ROWS:
        return text
    return sorted(set().union(*ranges))


class MappingWidget(forms.HiddenInput):
    """A program sends the mapping as JSON. The page sends it in parts, which this puts together."""

    def value_from_datadict(self, data: Mapping[str, Any], files: Any, name: str) -> Any:
        if name in data or "shown" not in data:
            return data.get(name)

        def named(prefix: str) -> dict[str, str]:
            return {key.removeprefix(prefix): data[key] for key in data if key.startswith(prefix)}

        answers, row = named("answer-"), data.get("header_row", "").strip()
        found: dict[str, object] = {"answers": answers, "leave_out": _rows(data.get("leave_out", "")), "columns": {}}
        if data["shown"].partition("/")[2] == answers.get("sheet", ""):  # another worksheet starts afresh
            found["header_row"] = int(row) if re.fullmatch("[0-9]{1,7}", row) else row or None
            if data["shown"].partition("/")[0] == row or row == "0":
                usual = named("usual-")
                found["columns"] = {f"#{at}": said for at, said in named("column-").items() if said != usual.get(at)}
        else:
            found |= {"header_row": None, "leave_out": []}
        return json.dumps(found)


class MappingField(forms.CharField):
    widget = MappingWidget

    def __init__(self) -> None:
        words = "A JSON object, as text, with any of `columns`, `values`, `leave_out`, `answers` and `header_row`."
        super().__init__(label="Mapping", help_text=words, required=False, max_length=2**21)

    def clean(self, value: Any) -> Matching:
        try:
            return Matching.read(super().clean(value) or "{}")
        except ValueError as error:
            raise forms.ValidationError(str(error)) from None


class ReadingForm(ActionForm):
    order = Choice("Dates such as 01/02/2026", ORDERS, required=False, widget=forms.Select)
    encoding = Choice("Encoding of a CSV file", ENCODINGS, required=False, widget=forms.Select)
    mapping = MappingField()


class UploadForm(ReadingForm):
    field_order = ["kind", "file"]

    kind = Choice("What the file holds")
    file = forms.FileField(
        label="File",
        max_length=255,
        help_text=f"CSV, TSV, XLSX, XLS or ODS, zipped or not, up to {MOST_MEGABYTES} MB and {MOST_ROWS:,} rows."
        " A text file of series can have any number.",
    )

    def prepare(self) -> None:
        # On a page, those for moving in are offered only to someone who has come from there.
        own = kinds_for(self.user)
        chosen = KINDS.get(self.initial.get("kind") or self.data.get("kind") or "")
        self.kinds = [each for each in own if each.moving_in == bool(chosen and chosen.moving_in)] or own
        self.offer("kind", ((kind.key, kind.title) for kind in self.kinds))
        self.initial.setdefault("kind", next((kind.key for kind in self.kinds), ""))


class MatchForm(ReadingForm):
    page = "imports/match.html"

    leave_out_errors = forms.BooleanField(label="Leave out every row that has an error or a question", required=False)

    def prepare(self) -> None:
        self.initial.update(self.case.options)
        if not self.case.report.get("with_errors") and not self.is_bound:
            self.drop("leave_out_errors")

    @cached_property
    def matching(self) -> Matching:
        """As it stands, with what has just been typed if that is being shown again."""
        typed = self.cleaned_data.get("mapping") if self.is_bound else None
        stored: Matching = self.case.matching
        return stored.amended(typed) if typed else stored

    @cached_property
    def survey(self) -> Survey:
        return survey(self.case, self.matching)

    @property
    def left_out(self) -> str:
        return self.data.get("leave_out", "") if self.is_bound else ", ".join(map(str, self.matching.leave_out))

    @property
    def questions(self) -> list[dict[str, Any]]:
        """Those that are open, and then those that have been answered, which can be answered otherwise."""
        report, answers = self.case.report, self.matching.every_answer
        asked = [
            each
            for each in (*report["questions"], *report["answered"])
            if each["key"] != "sheet" or not self.survey.sheets
        ]
        return [each | {"answer": answers.get(each["key"], "")} for each in asked[:MOST_ASKED]]

    @property
    def more_questions(self) -> bool:
        return len(self.case.report["questions"]) > MOST_ASKED
