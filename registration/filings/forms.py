from collections.abc import Sequence
from typing import Any

from membership.members.sections import pick
from portal import clock
from portal.casework.fields import Choice, Choices, Day, Email, Line, Nested, Paragraphs, Tick, YesNo
from portal.casework.forms import ActionForm, SignatureForm
from portal.casework.sections import DraftForm, Section
from registration.filings.record import CONSENT
from registration.filings.sections import SECTIONS
from registration.qualifications.models import Registration


class AnswersForm(DraftForm):
    def sections(self) -> Sequence[Section]:
        return SECTIONS


AnswersForm.declare(SECTIONS)


class SendingForm(ActionForm):
    def notes(self) -> list[str]:
        address = self.case.answers.get("email")
        return [f"The link goes to {address}. If that is wrong, edit the person or section 1 first."] * bool(address)


class AmendmentForm(ActionForm):
    learned_on = Day(
        "Day on which the firm learned the new facts",
        past=True,
        required=False,
        help_text="The time to amend runs from then. Leave it blank if no fact has changed, as when adding a category.",
    )


class IndividualSignatureForm(ActionForm):
    consent = Tick(CONSENT)
    name = Line("Your full name", help_text="Typing it is your signature.")


class CountersignatureForm(SignatureForm):
    def notes(self) -> list[str]:
        fee = "" if self.case.previous else " It charges the registration fee."
        return [f"By signing you state that the firm has taken reasonable steps to verify these answers.{fee}"]


class ApprovalForm(ActionForm):
    categories = Choices(
        "Approve these categories", required=False, help_text="Each takes effect once its other conditions are met."
    )

    def prepare(self) -> None:
        waiting = self.case.person.registrations.filter(state=Registration.State.PENDING, approved_at=None).order_by(
            "pk"
        )
        self.offer("categories", ((each.category, each.title) for each in waiting))
        self.initial["categories"], self.waiting = [each.category for each in waiting], bool(waiting)
        if not waiting and not self.sent_as_json:
            self.drop("categories")

    def check(self, data: dict[str, Any]) -> None:
        if self.waiting and not data["categories"]:
            self.add_error("categories", "Choose at least one. Deny a category from its own page.")


class DeficienciesForm(ActionForm):
    deficiencies = Paragraphs("What is missing or wrong", help_text="One on each line. The firm reads this.")


class CrdReferenceForm(ActionForm):
    crd_reference = Line("Reference that CRD gave the filing")


class DepartureForm(ActionForm):
    ended_on = Day("Last day", past=True, help_text="The time to file Form U5 runs from this day.")

    def check(self, data: dict[str, Any]) -> None:
        if self.case.started_on and data["ended_on"] < min(self.case.started_on, clock.today()):
            self.add_error("ended_on", "This is before they started.")


class PartialForm(DepartureForm):
    categories = Choices("Categories that end")

    def prepare(self) -> None:
        self.live = list(self.case.registrations.filter(state__in=Registration.LIVE).order_by("pk"))
        self.offer("categories", ((each.category, each.title) for each in self.live))

    def check(self, data: dict[str, Any]) -> None:
        super().check(data)
        ending = set(data["categories"])
        for kept in (each.category for each in self.live if each.category not in ending):
            if kept in self.rules.categories and (needed := ending & set(self.rules.categories[kept].requires)):
                self.add_error("categories", f"{kept} needs {', '.join(sorted(needed))}, so it must end too.")


class U5Questions(ActionForm):
    read_apart = True

    investigation = YesNo("7A. Is a regulator investigating them, or was one when they left?")
    internal_review = YesNo(
        "7B. Is or was the firm reviewing them for fraud, taking property or breaking investment rules?"
    )
    criminal = YesNo(
        "7C. While with the firm, were they charged with or convicted of a felony or a relevant misdemeanor?"
    )
    regulatory = YesNo("7D. While with the firm, were they the subject of a regulator's disciplinary action?")
    customer_complaint = YesNo(
        "7E. Did a customer bring a complaint, arbitration or suit over their time with the firm?"
    )
    termination = YesNo("7F. Did they leave after being accused of misconduct?")


class U5Answers(ActionForm):
    reason = Choice(
        "Reason", pick("Voluntary", "Permitted to resign", "Discharged", "Deceased", "Other")["choices"][1:]
    )
    explanation = Paragraphs("Explanation", required=False, help_text="Unless they left voluntarily or have died.")
    questions = Nested("Disclosures", U5Questions)
    details = Paragraphs("Details of each yes", required=False, help_text="What, where, when, status and disposition.")


class U5Form(U5Answers, SignatureForm):
    copy_to = Email("The person's own email address, for their copy", required=False)
    copy_given = Tick("The firm has given them a copy in another way.", required=False)

    field_order = ["reason", "explanation", "questions", "details", "copy_to", "copy_given"]

    def prepare(self) -> None:
        last_u4 = self.case.person.u4s.exclude(filed_at=None).order_by("pk").last()
        self.initial.update(self.case.answers, copy_to=last_u4.answers["email"] if last_u4 else "")
        if self.case.categories:  # they are still with the firm
            self.drop(*U5Answers.base_fields)

    def check(self, data: dict[str, Any]) -> None:
        if data.get("reason") not in (None, "voluntary", "deceased") and not data["explanation"]:
            self.add_error("explanation", "Explain why they left.")
        if any(data.get("questions", {}).values()) and not data["details"]:
            self.add_error("details", "Explain each yes.")
        if not (data["copy_to"] or data["copy_given"] or data.get("reason") == "deceased"):
            self.add_error("copy_to", "The person must get a copy.")


class U5AmendmentForm(ActionForm):
    learned_on = Day("Day on which the firm learned that it was wrong or incomplete", past=True)
    ended_on = Day("Corrected last day", past=True, required=False)

    def check(self, data: dict[str, Any]) -> None:
        first_u4 = self.case.person.u4s.exclude(filed_at=None).earliest("pk")
        if data["ended_on"] and data["ended_on"].isoformat() < first_u4.answers["started_on"]:
            self.add_error("ended_on", "This is before they started.")
