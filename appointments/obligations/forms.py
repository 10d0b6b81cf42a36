from decimal import Decimal
from typing import Any

from django import forms
from django.db.models import F

from appointments.assignments.forms import Classes, HeldForm
from appointments.assignments.models import Appointment
from appointments.obligations import equity
from portal import clock
from portal.casework.documents import Upload
from portal.casework.fields import Choice, Day, Instant, Money, Paragraphs
from portal.casework.forms import ActionForm, ReasonForm, SignatureForm
from portal.casework.letters import cited
from portal.casework.models import Closure


class DayForm(ActionForm):
    day = Day("Trading day", past=True)

    def check(self, data: dict[str, Any]) -> None:
        calendar = Closure.calendar(self.rules)
        if not calendar.is_trading_day(data["day"]):
            self.add_error("day", "The exchange was closed on that day.")
        elif clock.now() < calendar.close(data["day"]):
            self.add_error("day", "Trading has not closed yet.")


class OutageForm(ActionForm):
    starts_at = Instant("From", help_text="Exchange time.")
    ends_at = Instant("Until")
    classes = Classes("Classes", required=False, help_text="Leave it blank for all.")
    reason = Paragraphs("What failed", help_text="Members can read this.")

    def check(self, data: dict[str, Any]) -> None:
        if not data["starts_at"] < data["ends_at"] <= clock.now():
            self.add_error("ends_at", "It must be after the start, and not in the future.")


class ExceptionForm(HeldForm, ReasonForm):
    roles = (Appointment.Role.QUOTER,)
    from_day = Day("Count afresh from", required=False, help_text="Today, unless you give a later day.")

    def check(self, data: dict[str, Any]) -> None:
        if data["from_day"] and data["from_day"] < clock.today():
            self.add_error("from_day", "Choose today or a later day.")


class EquityForm(SignatureForm):
    amount = Money(
        "Net liquidating equity in dollars", help_text="Cash and long positions, less debits and short positions."
    )
    as_of = Day("As of", past=True)
    file = Upload("The clearing member's statement", required=False)

    field_order = ["amount", "as_of", "file"]

    def notes(self) -> list[str]:
        makers = self.case.firm.makers.filter(state__in=["applied", "active", "suspended"])
        return [
            cited(f"{need.terms.title}. {need.arithmetic[:-1]}", need.terms.rule) + "."
            for each in makers
            for need in equity.needs(each, self.rules)
        ]


class ExplanationForm(ActionForm):
    explanation = Paragraphs("Explanation")
    file = Upload("Document", required=False)


class ScoreForm(ActionForm):
    market_maker = Choice("Market maker", widget=forms.Select)
    score = forms.DecimalField(
        label="Overall score, out of 100", min_value=Decimal(0), max_value=Decimal(100), decimal_places=2
    )

    def prepare(self) -> None:
        ratings = self.case.ratings.select_related("maker__firm").order_by(
            F("score").asc(nulls_first=True), "maker__firm__name"
        )
        self.offer(
            "market_maker",
            ((str(each.maker.public_id), f"{each.maker.firm}, {each.maker.capacity_title}") for each in ratings),
        )
