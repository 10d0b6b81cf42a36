from collections.abc import Sequence
from hashlib import sha256
from typing import Any

from django import forms

from membership.applications import filing
from membership.applications.sections import FULL, WAIVE_IN, sections_of
from membership.billing.models import Fee
from membership.billing.queries import fee_on
from portal import clock, wording
from portal.casework.documents import Upload
from portal.casework.fields import Choice, Choices, Paragraphs, Tick, YesNo
from portal.casework.forms import ActionForm, SignatureForm
from portal.casework.letters import cited
from portal.casework.sections import DraftForm, Section

OTHER = "other"


class StartForm(ActionForm):
    waive_in = YesNo("Use the short waive-in form?", required=False, initial=False)

    def prepare(self) -> None:
        if rule := self.rules.application.waive_in:
            self.fields["waive_in"].help_text = cited(rule.describe(), rule.rule) + ". It carries no application fee."
        elif not self.sent_as_json:
            self.drop("waive_in")

    def check(self, data: dict[str, Any]) -> None:
        if data.get("waive_in") and not self.rules.application.waive_in:
            self.add_error("waive_in", "This exchange has no waive-in.")


class AnswersForm(DraftForm):
    def sections(self) -> Sequence[Section]:
        return sections_of(self.case)


AnswersForm.declare((*FULL, *WAIVE_IN))


class UploadForm(ActionForm):
    kind = Choice("What it is")
    file = Upload("File")

    def prepare(self) -> None:
        needed = filing.documents_needed(self.case, self.rules) if self.case.is_editable else {}
        self.offer("kind", [*((key, document.title) for key, document in needed.items()), (OTHER, "Other document")])
        uploaded = set(self.case.documents.values_list("kind", flat=True))
        self.initial["kind"] = next((key for key in needed if key not in uploaded), OTHER)


class RemoveDocumentForm(ActionForm):
    document = Choice("Document")

    def prepare(self) -> None:
        files = self.case.documents.order_by("pk")
        self.offer("document", ((str(each.public_id), f"{each.title} ({each.filename})") for each in files))


class SignForm(SignatureForm):
    agreements = Choices("I have read these, and sign them for the firm")
    wording_seen = forms.CharField(required=False, widget=forms.HiddenInput, help_text="For the portal's own pages.")

    field_order = ["agreements"]

    def prepare(self) -> None:
        papers = filing.papers(self.case, self.rules)
        self.offer("agreements", ((paper.key, paper.title) for paper in papers))
        self.initial["wording_seen"] = sha256("".join(paper.sha256 for paper in papers).encode()).hexdigest()

    def check(self, data: dict[str, Any]) -> None:
        if data.pop("wording_seen") not in ("", self.initial["wording_seen"]):
            self.add_error(None, "The wording changed while you were reading it. Open this page again.")


class SubmitForm(ActionForm):
    confirm = Tick("I confirm that these answers are true and complete, and that I may submit them for the firm.")

    def notes(self) -> list[str]:
        if self.case.waive_in or self.case.filed:
            return []
        amount = wording.money(fee_on(clock.today(), Fee.Kind.APPLICATION).amount)
        fee = cited(f"Submitting charges an application fee of {amount}", self.rules.application.fee.rule)
        return [f"{fee}. It is not refunded. The firm's name is posted for members to see."]


class AnswerForm(ActionForm):
    answer = Paragraphs("Your answer", rows=6)
    file = Upload("Supporting file", required=False)

    def notes(self) -> list[str]:
        return [f"The exchange asks: {each.question}" for each in self.case.questions.filter(answered_at=None)]


class WithdrawForm(ActionForm):
    reason = Paragraphs("Reason", required=False)
