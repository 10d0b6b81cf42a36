from typing import Any

from membership.reports.schedule import kinds_for
from portal.accounts.models import Firm
from portal.casework.documents import Upload
from portal.casework.fields import Choice, Choices, Day, Instant, Paragraphs, Tick
from portal.casework.forms import ActionForm, ReasonForm, SignatureForm
from portal.casework.letters import cited


class FilingForm(SignatureForm):
    statement = Paragraphs("Statement", rows=6)
    file = Upload("Document", required=False)

    field_order = ["statement", "file"]

    def prepare(self) -> None:
        self.fields["statement"].help_text = self.case.terms.asks
        self.fields["file"].required = self.case.terms.document
        self.initial["statement"] = self.case.statement

    def notes(self) -> list[str]:
        return [f"The exchange asks: {self.case.request.note}"] if self.case.request else []


class NoticeForm(FilingForm):
    kind = Choice("What it is about")
    occurred_on = Day("Day on which it happened, or is to happen")

    field_order = ["kind", "occurred_on", "statement", "file"]

    def prepare(self) -> None:
        self.kinds = {
            key: each for key, each in kinds_for(self.case.firm, self.rules).items() if each.when == "promptly"
        }
        self.offer("kind", ((key, f"{cited(each.title, each.rule)}. {each.asks}") for key, each in self.kinds.items()))

    def check(self, data: dict[str, Any]) -> None:
        if self.kinds[data["kind"]].document and not data["file"]:
            self.add_error("file", "This notice needs a document.")


class SendBackForm(ReasonForm):
    due_at = Instant("File again by", future=True, help_text="Exchange time.")


class RequestForm(ActionForm):
    kind = Choice("Report")
    note = Paragraphs("What the firms should provide")
    everyone = Tick("Ask every member to which this report applies", required=False)
    firms = Choices("Or ask these firms", required=False)
    due_at = Instant(
        "Due", future=True, required=False, help_text="Exchange time. Leave it blank where a rule sets it."
    )

    def prepare(self) -> None:
        kinds = self.rules.reports.items()
        self.offer("kind", ((key, f"{cited(each.title, each.rule)}: {each.describe().lower()}") for key, each in kinds))
        self.candidates = Firm.objects.exclude(state=Firm.State.APPLICANT).order_by("name")
        self.offer("firms", ((str(each.public_id), each.name) for each in self.candidates))

    def check(self, data: dict[str, Any]) -> None:
        terms, everyone = self.rules.reports[data["kind"]], data.pop("everyone")
        has_clock = terms.when == "on_request" and terms.due
        if has_clock and data["due_at"]:
            self.add_error("due_at", f"The rulebook sets this: {terms.describe().lower()}. Leave it blank.")
        elif not has_clock and not data["due_at"]:
            self.add_error("due_at", "No rule sets a time for this, so give one.")
        if everyone == bool(data["firms"]):
            self.add_error("firms", "Either ask every member, or choose firms.")
        elif everyone:
            members = self.candidates.filter(state=Firm.State.MEMBER)
            data["firms"] = [each for each in members if data["kind"] in kinds_for(each, self.rules)]
            if not data["firms"]:
                self.add_error("everyone", "This report applies to no member.")
        else:
            data["firms"] = list(self.candidates.filter(public_id__in=data["firms"]))
