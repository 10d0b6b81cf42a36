from typing import Any

from membership.guarantees.models import Guarantee
from membership.permits.models import Permit
from portal import clock, wording
from portal.casework.fields import Choices, Day, Instant, Paragraphs, YesNo
from portal.casework.forms import ActionForm, ReasonForm, SignatureForm
from portal.casework.letters import cited
from portal.casework.models import Closure
from portal.rulebook.base import plural


class MeasureForm(ActionForm):
    grounds = Paragraphs("Grounds", help_text="The letter to the firm quotes these.")

    def notes(self) -> list[str]:
        if not (stay := self.rules.standing.stay):
            return []
        ends = wording.instant(self.rules.hearing.request.due(clock.now(), Closure.calendar(self.rules)))
        return [cited(f"It waits until the time for review has run: if served today, until {ends}", stay.rule) + "."]


class SuspensionForm(MeasureForm):
    summary = YesNo("Is it summary, taking effect now and without prior notice?")
    effective_at = Instant("If not, when it takes effect", future=True, required=False, help_text="Exchange time.")

    def notes(self) -> list[str]:
        given = self.case.letters_given.filter(state__in=Guarantee.IN_FORCE).exclude(firm=self.case)
        count = given.values("firm").distinct().count()
        return (
            [f"It has letters in effect for {plural(count, 'other firm')}. Each will go to the work queue."]
            if count
            else []
        )

    def check(self, data: dict[str, Any]) -> None:
        if data["summary"] == bool(data["effective_at"]):
            self.add_error("effective_at", "A suspension after notice needs this, and a summary one has none.")


class RestrictionForm(MeasureForm):
    closing_only = YesNo("May the firm still close positions?")
    capacities = Choices("In which capacities", required=False, help_text="Tick none to restrict them all.")

    field_order = ["closing_only", "capacities"]

    def prepare(self) -> None:
        held = self.case.permits.filter(state__in=Permit.OUTSTANDING).values_list("capacity", flat=True)
        self.offer("capacities", ((key, self.rules.capacity_title(key)) for key in sorted(set(held))))

    def check(self, data: dict[str, Any]) -> None:
        if not data["closing_only"] and not data["capacities"]:
            self.add_error("capacities", "No trading in any capacity is a suspension. Choose capacities, or suspend.")


class ConditionForm(MeasureForm):
    terms = Paragraphs("The condition")

    field_order = ["terms"]


class ResignationForm(ReasonForm):
    last_day = Day("Last day as a member", help_text="Staff complete the resignation on that day or later.")

    def check(self, data: dict[str, Any]) -> None:
        if data["last_day"] < clock.today():
            self.add_error("last_day", "Choose today or a later day.")


class AttestationForm(SignatureForm):
    def notes(self) -> list[str]:
        return [f"{self.case.firm} owes nothing to the Securities and Exchange Commission or to SIPC."]
