"""What a user says of a file that does not explain itself. The page, the API and the command all give this."""

import json
from pathlib import Path
from typing import Self

from pydantic import BaseModel, ConfigDict, NonNegativeInt, PositiveInt, ValidationError

from portal.spreadsheets.cells import word

UNUSED = "unused"  # as a column's meaning: it is not stored, but is asked about if it seems to change a row's meaning
IGNORE = "ignore"  # nor is it asked about
KEEP = "keep"  # as an answer: the row is read like any other


def value_key(heading: str, said: str) -> str:
    """Of the question about what a column's word means."""
    return f"value:{word(heading)}:{word(said)}"


class Matching(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True)

    header_row: NonNegativeInt | None = None  # 0 if there is none
    columns: dict[str, str] = {}  # by heading, or by place as in "#3": a column's key or label, UNUSED or IGNORE
    values: dict[str, dict[str, str]] = {}  # by heading and then by word: answers, written as a person would
    leave_out: list[PositiveInt] = []  # rows
    answers: dict[str, str] = {}  # by a question's key

    @classmethod
    def read(cls, text: str) -> Self:
        """From JSON. Raises ValueError."""
        try:
            found = cls.model_validate_json(text)
        except ValidationError as error:
            faults = ((".".join(map(str, each["loc"])), each["msg"]) for each in error.errors()[:5])
            raise ValueError(" ".join(f"{where or 'The mapping'}: {what}." for where, what in faults)) from None
        if "\\u0000" in json.dumps(found.stored()):
            raise ValueError("The mapping holds a null character.")
        return found

    @classmethod
    def from_option(cls, given: str) -> Self:
        """A command's --mapping: JSON, or the name of a file of it. Raises ValueError."""
        try:
            return cls.read(given if given.lstrip().startswith("{") else Path(given).read_text("utf-8-sig"))
        except OSError as error:
            raise ValueError(f"Cannot read {given}: {error.strerror or error}.") from None
        except ValueError as error:
            raise ValueError(f"--mapping: {error}") from None

    def stored(self) -> dict[str, object]:
        return self.model_dump(exclude_defaults=True)

    @property
    def every_answer(self) -> dict[str, str]:
        spelled = {value_key(name, said): answer for name, own in self.values.items() for said, answer in own.items()}
        return spelled | self.answers

    def lasting(self) -> "Matching":
        """The part that holds for the next file with the same headings."""
        answers = {key: answer for key, answer in self.every_answer.items() if key.startswith("value:")}
        return Matching(columns=self.columns, answers=answers)

    def amended(self, later: "Matching") -> "Matching":
        """Answers are added to. Anything else that is given takes the place of what was there."""
        given = {name: getattr(later, name) for name in later.model_fields_set}
        return self.model_copy(update=given | {"values": {}, "answers": self.every_answer | later.every_answer})

    def over(self, earlier: "Matching") -> "Matching":
        update = {"columns": self.columns or earlier.columns, "answers": earlier.answers | self.every_answer}
        return self.model_copy(update=update)


UNMATCHED = Matching()
