from typing import Any

from django import forms

from appointments.assignments.forms import Classes, EvaluationForm, HeldForm
from appointments.assignments.models import Appointment
from appointments.leads.queries import leads
from appointments.makers.models import MarketMaker
from membership.trades.models import Kind, OptionClass
from portal import clock, wording
from portal.casework.documents import Upload
from portal.casework.fields import Choice, Instant, Money, Nested, Paragraphs, Tick
from portal.casework.forms import ActionForm, ReasonForm, storable
from portal.casework.letters import cited
from portal.casework.models import Closure
from portal.wording import some

Role = Appointment.Role


class ClosingForm(ActionForm):
    closes_at = Instant("Apply by", future=True, help_text="Exchange time.")


class AnnouncementForm(ClosingForm):
    classes = Classes("Classes", required=False)
    all_vacant = Tick("Also every listed class that has no holder", required=False)
    commitments = Tick("Ask for size and spread commitments in ETF and index classes", required=False)
    note = Paragraphs("Note to members", required=False)

    field_order = ["classes", "all_vacant"]

    def prepare(self) -> None:
        if not self.rules.appointment.commitments:
            self.drop("commitments")

    def notes(self) -> list[str]:
        if not (notice := self.rules.appointment.allocation_notice):
            return []
        ends = wording.day(notice.due(clock.now(), Closure.calendar(self.rules)))
        return [
            cited(f"Firms that have still to join are owed {notice.describe()}' notice, to {ends}", notice.rule) + "."
        ]


class SomeOfForm(ActionForm):
    """Some of the classes on offer, or all of them."""

    classes = Classes("Classes", required=False, help_text="Leave it blank for all of them.")

    def chosen_from(self, data: dict[str, Any], offered: list[str]) -> None:
        data["classes"] = [each.symbol for each in data["classes"]] or offered
        if strange := [symbol for symbol in data["classes"] if symbol not in set(offered)]:
            self.add_error("classes", f"These are not on offer: {some(strange)}.")


class CommitmentForm(ActionForm):
    size = forms.IntegerField(label="Average size", min_value=1, max_value=10**6)
    spread = Money("Widest usual spread", min_value=0)


class CandidacyForm(SomeOfForm):
    statement = Paragraphs("What you offer", rows=6, help_text="Your experience, capital, people and systems.")
    commitments = Nested("Commitments", CommitmentForm, many=True, row_label="Quarter", required=False)

    def prepare(self) -> None:
        own = MarketMaker.objects.filter(firm=self.user.firm_id, state=MarketMaker.State.ACTIVE)
        self.maker = own.filter(capacity=self.rules.lead_capacity).first() or (
            own.first() if self.case.for_alternatives else None
        )

    def notes(self) -> list[str]:
        return [f"You apply as {self.maker.capacity_title}."] if self.maker else []

    def check(self, data: dict[str, Any]) -> None:
        if not self.maker:
            self.add_error(
                None, f"The firm must be registered as {self.rules.capacity_title(self.rules.lead_capacity)}."
            )
            return
        self.chosen_from(data, self.case.symbols if self.maker.regime == "allocation" else self.case.for_alternatives)
        terms = self.rules.appointment.commitments
        index_based = OptionClass.objects.filter(symbol__in=data.get("classes", ()), kind__in=[Kind.ETF, Kind.INDEX])
        if terms and self.case.commitments and len(data["commitments"]) != terms.quarters and index_based.exists():
            self.add_error("commitments", cited(f"Commit to each of {terms.describe()}", terms.rule) + ".")
        else:
            data["maker"], data["commitments"] = self.maker, storable(data["commitments"])


class ReasonsForm(EvaluationForm):
    reasons = Paragraphs("Reasons", help_text="Why this firm. It reads these.")
    grounds = Paragraphs(
        "Grounds for taking a class from its holder", required=False, help_text="Its letter quotes these."
    )

    field_order = ["classes", "reasons", "grounds"]


class AllocationForm(ReasonsForm, SomeOfForm):
    def check(self, data: dict[str, Any]) -> None:
        self.chosen_from(data, self.case.symbols)


class OfferForm(ReasonsForm):
    classes = Classes("Classes")
    interim = Tick("Only until a holder is chosen", required=False)

    def check(self, data: dict[str, Any]) -> None:
        super().check(data)
        if data["interim"] and not self.rules.appointment.interim:
            self.add_error("interim", "The rulebook has no interim holders.")


class ResignationForm(HeldForm, ReasonForm):
    roles = (*Appointment.LEADS, Role.BACKUP)

    def notes(self) -> list[str]:
        if not (notice := self.rules.appointment.lead_resignation):
            return ["It takes effect at once."]
        return [
            cited(
                f"It takes effect at {wording.instant(notice.due(clock.now(), Closure.calendar(self.rules)))}",
                notice.rule,
            )
            + "."
        ]


class AbsenceForm(HeldForm):
    roles = (Role.PRIMARY, Role.ALTERNATIVE)
    grounds = Paragraphs("The legal or regulatory requirement")
    opinion = Upload("Opinion of counsel", required=False)


class GrantForm(ActionForm):
    substitute = Choice("Offer the classes meanwhile to", required=False)

    def prepare(self) -> None:
        self.others = {str(each.public_id): each for each in leads().exclude(firm=self.case.firm_id)}
        self.offer("substitute", [*((key, each.firm.name) for key, each in self.others.items()), ("", "Nobody yet")])

    def check(self, data: dict[str, Any]) -> None:
        data["substitute"] = self.others.get(data["substitute"])


class BackupForm(ActionForm):
    classes = Classes("Classes")
