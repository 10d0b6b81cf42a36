from typing import Any

from django import forms

from membership.guarantees import revocation
from membership.guarantees.checks import LIMITS
from membership.guarantees.models import Guarantee
from membership.members.forms import ClearingMember
from portal.casework.documents import Upload
from portal.casework.fields import Choice, Day, Line, Paragraphs, Tick
from portal.casework.forms import ActionForm, SignatureForm
from portal.casework.letters import cited
from portal.casework.requirements import checks_on


class LetterForm(ActionForm):
    kind = Choice("Kind of letter")
    guarantor = ClearingMember("Clearing member", help_text="A clearing member that clears for itself chooses itself.")
    replaces = Choice(
        "Does it replace a letter, as on a change of clearing firm?",
        required=False,
        help_text="The old letter stays in effect beside the new one until it is revoked, so cover has no gap.",
    )

    def prepare(self) -> None:
        self.letters = Guarantee.objects.filter(firm_id=self.case.firm_id)
        self.offer("kind", ((key, cited(each.title, each.rule)) for key, each in self.rules.letters.items()))
        self.initial.update(kind=next(iter(self.rules.letters), ""), replaces="")
        current = self.letters.filter(state__in=Guarantee.UNREVOKED).order_by("pk")
        choices = [(str(each.public_id), f"Yes: it replaces {each}, from {each.guarantor_name}") for each in current]
        self.offer("replaces", [("", "No"), *choices])
        if not choices:
            self.fields["replaces"].widget = forms.HiddenInput()

    def check(self, data: dict[str, Any]) -> None:
        data["replaces"] = self.letters.get(public_id=data["replaces"]) if data["replaces"] else None
        if data["replaces"] and data["replaces"].kind != data["kind"]:
            self.add_error("replaces", "A letter replaces one of its own kind.")
        live = self.letters.filter(state__in=[*Guarantee.PENDING, *Guarantee.UNREVOKED])
        twin = live.filter(kind=data["kind"], guarantor=data["guarantor"]).order_by("pk").last()
        if twin and twin != data.get("replaces"):
            self.add_error("guarantor", f"{twin}, from this clearing member, is already {twin.status.lower()}.")


class RequestForm(LetterForm):
    message = Paragraphs("Message to the clearing member", required=False)


class PaperForm(LetterForm):
    signed_by = Line("Who signed it for the clearing member")
    signed_on = Day("Day on which it was signed", past=True)
    scan = Upload("Scan of the letter")


class SignForm(SignatureForm):
    def notes(self) -> list[str]:
        return [self.case.text]


class AcceptForm(ActionForm):
    occ_approved_on = Day("Day on which OCC approved it", past=True)
    leave = Paragraphs("The exchange's leave", required=False, help_text="To allow it despite the limit, say why.")

    def prepare(self) -> None:
        self.unmet = [check for check in checks_on(self.case) if check.blocks]
        if not self.case.terms.occ_approval:
            self.drop("occ_approved_on")
        if not any(check.code in LIMITS for check in self.unmet):
            self.drop("leave")

    def notes(self) -> list[str]:
        return [check.describe() for check in self.unmet]


class RevocationForm(ActionForm):
    reason = Paragraphs("Reason", help_text="The firm, the clearing member and staff can all read it.")
    post = Tick("Post the notice on the bulletin board", required=False)

    def prepare(self) -> None:
        if self.case.terms.revocation_posted != "on_request":
            self.drop("post")

    def notes(self) -> list[str]:
        rule = self.rules.guarantee.revocation
        return [revocation.preview(rule, self.case.terms.revoked_under or rule.rule)]
