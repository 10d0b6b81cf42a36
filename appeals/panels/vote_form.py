"""A seat's votes: one for each question, or one for several."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any

from django import forms
from django.http import QueryDict

from appeals.panels import sitting
from appeals.panels.ballots import BALLOTS, Evidence, Exhibit
from appeals.panels.models import Question
from portal import wording
from portal.casework.fields import Choice, Choices, Nested, NestedWidget, Paragraphs, Price, Tick
from portal.casework.forms import ActionForm

MOST_ON_A_PAGE = 200  # each row sends up to three fields, and Django reads 1,000
TICK_ALL = "tick:"  # with a decision, the value of a button that brings the page back with the blank rows ticked
CONFIRM = "Keep a price that has been queried"


@dataclass(frozen=True)
class Answer:
    question: Question
    decision: str
    result: str
    words: str
    reasons: str


@dataclass(frozen=True)
class Row:
    """A question on the page, with what has been typed for it."""

    exhibit: Exhibit
    typed: dict[str, Any]
    faults: list[str]
    asks_to_confirm: bool


class QuestionVoteForm(ActionForm):
    question = forms.IntegerField(label="The question's number")
    decision = forms.CharField(label="Your vote", max_length=40)
    price = Price("Price", required=False)
    confirm_price = Tick(CONFIRM, required=False)
    reasons = Paragraphs("Reasons", required=False, help_text="If they differ from those given for all.")


class RowsWidget(NestedWidget):
    """Reads a page's `votes-NUMBER-FIELD` inputs, where the number is the question's."""

    def value_from_datadict(self, data: Any, files: Any, name: str) -> Any:
        if not isinstance(data, QueryDict):
            return data.get(name)
        pressed, rows = str(data.get("_add", "")), []
        for_all = pressed.removeprefix(TICK_ALL) if pressed.startswith(TICK_ALL) else ""
        for number in dict.fromkeys(str(data.get(f"{name}-shown", "")).split()):
            decision, price = (data.get(f"{name}-{number}-{field}", "") for field in ("decision", "price"))
            # The box holds the price that was queried, so it confirms no other.
            confirmed = bool(price) and data.get(f"{name}-{number}-confirm_price") == price
            if decision or price or for_all:
                decision = decision or ("" if price else for_all)
                rows.append({"question": number, "decision": decision, "price": price, "confirm_price": confirmed})
        return rows


class Votes(Nested):
    widget = RowsWidget
    MOST_ROWS = 10_000


class VoteForm(ActionForm):
    questions = Choices("Questions", required=False, help_text="With none chosen, the vote is on all of them.")
    decision = Choice("Your vote", required=False, help_text="Give this or `votes`.")
    price = Price("Price", required=False)
    confirm_price = Tick(CONFIRM, required=False)
    votes = Votes("Votes", QuestionVoteForm, many=True, required=False, help_text="One for each question.")
    reasons = Paragraphs("Reasons", rows=3, help_text="They go into the written decision, which every party reads.")

    def prepare(self) -> None:
        self.ballot = BALLOTS[self.case.panel.matter_route]
        self.open = {str(each.number): each for each in sitting.unanswered(self.case)}
        self.choices, self.queried = dict(self.ballot.choices(self.case.panel)), set[int]()
        self.offer("questions", ((number, f"{number}. {each}") for number, each in self.open.items()))
        self.offer("decision", self.choices.items())
        self.fields["decision"].help_text = ""
        self.fields["price"].help_text = self.ballot.price_help(self.case.panel)
        self.fields["price"].label = self.ballot.price_label
        self.by_row = bool(self.data.get("votes") or "votes-shown" in self.data)
        self.fields["decision"].required = not self.by_row
        if not self.fields["price"].help_text:
            self.drop("price", "confirm_price")
        if not (self.ballot.evidence or self.sent_as_json):
            self.drop("votes")
        if len(self.open) == 1:
            self.fields["questions"].widget = forms.MultipleHiddenInput()
        elif not (self.sent_as_json or self.by_row):
            self.fields["questions"].required = True
        if "confirm_price" in self.fields and not self.data.get("confirm_price"):
            self.fields["confirm_price"].widget = forms.HiddenInput()  # until a price is queried

    def notes(self) -> list[str]:
        return [str(each) for each in self.open.values() if len(self.open) == 1]

    def check(self, data: dict[str, Any]) -> None:
        shared = {name: data.pop(name, None) for name in ("questions", "decision", "price", "confirm_price")}
        data.pop("votes", None)
        if not self.by_row:
            chosen = [self.open[number] for number in shared["questions"] or self.open]
            data["answers"] = self._answers(self, chosen, shared | {"reasons": data["reasons"]})
        elif any(shared.values()):
            self.add_error(None, "Give either `votes`, or one `decision` with its `questions` and `price`, not both.")
        elif "votes" not in self.fields or not self.rows("votes"):
            self.add_error(None, "Vote on at least one question.")
        else:
            data["answers"] = self._by_row(data["reasons"])
        del data["reasons"]

    def _by_row(self, reasons: str) -> list[Answer]:
        answers, left = [], dict(self.open)
        for row in self.rows("votes"):
            given = row.cleaned_data | {"reasons": row.cleaned_data["reasons"] or reasons}
            if not (question := left.pop(str(given["question"]), None)):
                twice = str(given["question"]) in self.open
                why = "is listed twice" if twice else "is not open to you: you have voted on it, or it is not asked"
                row.add_error("question", f"Question {given['question']} {why}.")
            elif given["decision"] not in self.choices:
                row.add_error("decision", f"The choices are {', '.join(self.choices)}.")
            else:
                answers += self._answers(row, [question], given)
        return answers

    def _answers(self, form: ActionForm, questions: Sequence[Question], given: dict[str, Any]) -> list[Answer]:
        """What one vote comes to on each of these questions. Anything wrong with it becomes an error of `form`."""
        decision, price = given["decision"], given["price"]
        try:
            results = [self.ballot.result(each, decision, price) for each in questions]
        except ValueError as error:
            form.add_error("decision", str(error))
            return []
        if price is not None:
            self._check_price(form, questions, price, confirmed=given["confirm_price"])
        return [
            Answer(question, decision, key, words, given["reasons"])
            for question, (key, words) in zip(questions, results, strict=True)
        ]

    def _check_price(self, form: ActionForm, questions: Sequence[Question], price: Decimal, *, confirmed: bool) -> None:
        series = list(dict.fromkeys(map(self.ballot.series, questions)))
        if len(series) > 1:
            form.add_error(
                "price",
                f"A price belongs to one series, and these questions are in {len(series)}: {wording.some(series, 6)}. "
                "Give each question its own price in `votes`, or choose the `questions` of one series.",
            )
        elif not confirmed and (query := next(filter(None, (self.ballot.query(q, price) for q in questions)), "")):
            how = " (`confirm_price`)" if self.sent_as_json else ""
            form.add_error("price", f"{query} Correct it, or confirm that you mean it{how}.")
            form.fields["confirm_price"].widget = forms.CheckboxInput()
            self.queried.update(each.number for each in questions)

    def row(self, name: str, index: int, values: dict[str, Any], *, bound: bool) -> ActionForm:
        row = super().row(name, index, values, bound=bound)
        if not self.sent_as_json:
            row.fields["decision"].error_messages["required"] = "Choose the vote that this price goes with."
        return row

    def faults(self) -> list[tuple[str, str, str, list[str]]]:
        """A row's error is named after its question, and leads to that row if the page still has it."""
        named = []
        for path, input_id, label, messages in super().faults():
            if path.startswith("votes["):
                number = str(self.rows("votes")[int(path.partition("[")[2].partition("]")[0])]["question"].data)
                input_id, label = f"question-{number}" * (number in self.open), f"Question {number}"
            named.append((path, input_id, label, messages))
        return named

    @cached_property
    def evidence(self) -> Evidence | None:
        shown = list(self.open.values())[:MOST_ON_A_PAGE]
        return self.ballot.evidence(self.case.panel, shown) if self.ballot.evidence else None

    def page_rows(self) -> list[Row]:
        assert self.evidence
        typed, faults = {str(each["question"]): each for each in self["votes"].value() or ()}, self.faults()
        rows = []
        for exhibit in self.evidence.exhibits:
            number = exhibit.question.number
            own = typed.get(str(number), {})
            said = [
                each for _, input_id, _, messages in faults if input_id == f"question-{number}" for each in messages
            ]
            rows.append(Row(exhibit, own, said, number in self.queried or bool(own.get("confirm_price"))))
        return rows
