from datetime import timedelta
from decimal import Decimal
from functools import cached_property
from typing import Any

from django import forms

from appeals.fines.models import Fine
from appeals.hearings import forms as hearings
from appeals.hearings.models import Decision
from membership.billing.forms import ArrivalForm
from portal import wording
from portal.casework.fields import AnyFirm, Choice, Day, Line, Money, Paragraphs
from portal.casework.forms import ActionForm
from portal.casework.letters import cited
from portal.casework.models import Closure
from portal.clock import rulebook
from portal.rulebook.fines import Ladder
from registration.people.models import Person

MOST_CONTRACTS = 10**9


class ViolationForm(ActionForm):
    violation = Choice("Violation")
    first_day = Day("Day", past=True)
    last_day = Day("Last day, if it went on", past=True, required=False, help_text="For one that is fined by the day.")
    limit = forms.IntegerField(
        label="Position limit, in contracts", required=False, min_value=1, max_value=MOST_CONTRACTS
    )
    over = forms.IntegerField(label="Contracts over the limit", required=False, min_value=1, max_value=MOST_CONTRACTS)
    continues = Line(
        "It goes on from",
        required=False,
        help_text="The number of the trading day before's violation, if the excess has changed.",
    )
    amount = Money(
        "Fine",
        required=False,
        min_value=Decimal(0),
        help_text="Only where the rulebook has no ladder. Zero is a caution.",
    )
    description = Paragraphs("What happened", help_text="The letter quotes this.")

    def fits(self, ladder: Ladder) -> bool:
        return not isinstance(self.case, Person) or ladder.people

    def prepare(self) -> None:
        ladders = {key: each for key, each in self.rules.violations.items() if self.fits(each)}
        self.offer("violation", ((key, cited(each.title, each.rule)) for key, each in ladders.items()))
        needs = {name: any(self.takes(each, name) for each in ladders.values()) for name in self.BY_LADDER}
        self.drop(*(name for name, needed in needs.items() if not needed))

    BY_LADDER = ("last_day", "limit", "over", "continues", "amount")

    @staticmethod
    def takes(ladder: Ladder, name: str) -> bool:
        own = {"last_day": ladder.daily, "continues": ladder.daily and not ladder.pooled, "amount": bool(ladder.most)}
        return own.get(name, ladder.counts_contracts)

    def check(self, data: dict[str, Any]) -> None:
        first, calendar = data["first_day"], Closure.calendar(self.rules)
        if not (ladder := rulebook().on(first).violations.get(data["violation"])):
            self.add_error("violation", "The rulebook had no such fine on that day.")
            return
        for name in (each for each in self.BY_LADDER if each in self.fields):
            given = data[name] not in (None, "")
            if given and not self.takes(ladder, name):
                self.add_error(name, "This does not apply to that violation.")
            elif not given and self.takes(ladder, name) and name not in ("last_day", "continues"):
                self.add_error(name, "That violation needs this.")
        last = data["last_day"] = data.get("last_day") or first
        data["days"] = sum(calendar.is_trading_day(first + timedelta(days=n)) for n in range((last - first).days + 1))
        if last < first:
            self.add_error("first_day", "It ends before it starts.")
        elif ladder.daily and not (calendar.is_trading_day(first) and calendar.is_trading_day(last)):
            self.add_error("first_day", "This violation starts and ends on trading days.")
        if ladder.most and (data.get("amount") or 0) > ladder.most:
            self.add_error("amount", cited(f"The most is {wording.money(ladder.most)}", ladder.rule) + ".")


class FirmViolationForm(ViolationForm):
    firm = AnyFirm("Firm", help_text="To fine a person, start from their page.")

    field_order = ["firm"]


class FindingForm(ViolationForm):
    def fits(self, ladder: Ladder) -> bool:
        return self.case.test in ladder.findings or bool(ladder.most)

    def prepare(self) -> None:
        super().prepare()
        finding, ladders = self.case, self.rules.violations
        own = next((key for key, each in ladders.items() if finding.test in each.findings), None)
        found = f"{finding.title}, {finding.period}. {finding.arithmetic}"
        self.initial.update(violation=own, first_day=finding.ends_on, description=found)


class ServeForm(ActionForm):
    expected = Money("The fine that you mean to serve", required=False, widget=forms.HiddenInput)

    def prepare(self) -> None:
        self.initial["expected"] = self.case.amount

    def notes(self) -> list[str]:
        return [f"{self.case.penalty}. {self.case.arithmetic}"]


class RestateForm(ActionForm):
    def notes(self) -> list[str]:
        return [f"Now: {self.case.penalty.lower()}.", f"The ladder gives: {self.case.recounted}"]


def standing_decision(fine: Fine) -> Decision:
    decision: Decision = Decision.of(fine).latest("pk")
    return decision


class ContestForm(hearings.AppealForm):
    @cached_property
    def decision(self) -> Decision:
        return standing_decision(self.case)


class PaymentForm(ArrivalForm):
    def prepare(self) -> None:
        super().prepare()
        self.initial["amount"] = self.case.balance

    def check(self, data: dict[str, Any]) -> None:
        if data["reference"] in self.case.payments:
            self.add_error("reference", "This payment is recorded already.")


class BankReferenceForm(ActionForm):
    reference = Line("The bank's reference", max_length=100)
