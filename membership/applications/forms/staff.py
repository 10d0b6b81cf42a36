from typing import Any

from django import forms

from membership.applications.checks import claims
from membership.applications.models import Finding
from portal.casework.fields import Choices, Day, Instant, Line, Paragraphs
from portal.casework.forms import ActionForm
from portal.casework.letters import cited
from portal.casework.requirements import Check, Weight, checks_on


class VerifyForm(ActionForm):
    verified = Choices("I have checked these against the regulator's own records")

    def prepare(self) -> None:
        found = claims(self.case, self.rules).items()
        self.offer("verified", ((kind, f"{Finding.Kind(kind).label}: {claim}") for kind, (claim, _) in found))


class QuestionForm(ActionForm):
    question = Paragraphs("What the firm should provide")
    answer_by = Instant(
        "Answer by", future=True, required=False, help_text="Exchange time. It replaces any earlier date."
    )


class InterviewForm(ActionForm):
    held_on = Day("Day of the interview", past=True)
    attendees = Line("Who appeared")
    summary = Paragraphs("Summary")


class InvestigationForm(ActionForm):
    summary = Paragraphs("Scope and findings")
    completed_on = Day(
        "Completed on",
        past=True,
        required=False,
        help_text="Leave it blank while under way. To reuse an earlier investigation, give its day.",
    )
    fingerprints_on = Day("Fingerprint check made on", past=True, required=False)
    fingerprints_by = Line("Fingerprint check made by", required=False, help_text="If another regulator made it.")


class DecisionForm(ActionForm):
    """Staff decide on what they read, so an amendment that arrives meanwhile stops the decision."""

    version = forms.IntegerField(required=False, widget=forms.HiddenInput, help_text="The version that was reviewed.")

    def prepare(self) -> None:
        self.initial["version"] = self.case.filed.version
        self.unmet: list[Check] = [check for check in checks_on(self.case) if not check.met]

    def notes(self) -> list[str]:
        amending = "The firm is drafting an amendment. Deciding now discards it."
        asked = "The firm has not yet answered the exchange's question."
        return [note for note, applies in ((amending, self.case.amending), (asked, self.case.asked)) if applies]

    def check(self, data: dict[str, Any]) -> None:
        if data.pop("version") not in (None, self.case.filed.version):
            self.add_error(None, "The firm has filed an amendment since you opened this. Review it first.")


class ApprovalForm(DecisionForm):
    reasons = Paragraphs("Why approve despite the points above", required=False, help_text="Only staff see this.")

    def prepare(self) -> None:
        super().prepare()
        self.doubts = [check for check in self.unmet if check.weight == Weight.DISCRETIONARY]
        self.blocked = any(check.blocks for check in self.unmet)
        self.fields["reasons"].required = bool(self.doubts) and not self.blocked
        if not self.doubts and not self.sent_as_json:
            self.drop("reasons")

    def notes(self) -> list[str]:
        doubts = (f"The exchange may refuse. {cited(each.label, each.rule)}: {each.detail}" for each in self.doubts)
        return [*super().notes(), *doubts]


class ConditionsForm(ApprovalForm):
    conditions = Paragraphs("Conditions", help_text="The letter quotes these, and they go on each permit.")

    field_order = ["conditions"]


class DenialForm(DecisionForm):
    checks = Choices("Checks that the denial rests on", required=False)
    grounds = Paragraphs("Grounds", help_text="The letter quotes these.")

    def prepare(self) -> None:
        super().prepare()
        self.offer("checks", ((check.code, cited(check.label, check.rule)) for check in self.unmet))
        if not self.unmet and not self.sent_as_json:
            self.drop("checks")
