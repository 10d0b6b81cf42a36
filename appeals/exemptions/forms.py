from typing import Any

from appeals.exemptions.models import Exemption, Part
from portal import clock
from portal.casework.documents import Upload
from portal.casework.fields import Choice, Choices, Day, Line, Paragraphs
from portal.casework.forms import ActionForm
from portal.casework.letters import cited


class ApplicationForm(ActionForm):
    requirement = Choice("Exemption from")
    grounds = Paragraphs("Grounds", rows=6, help_text="They become public with the decision, unless held confidential.")
    contact = Line("The associated person whom the exchange should contact")
    file = Upload("Supporting document", required=False, help_text="It is never published.")
    confidential = Choices("Keep out of the public register", Part.choices, required=False)
    confidential_because = Paragraphs("The facts that give good cause for that", required=False)

    def prepare(self) -> None:
        self.offer("requirement", ((key, cited(each.title, each.rule)) for key, each in self.rules.exemptible.items()))

    def check(self, data: dict[str, Any]) -> None:
        if data["confidential"] and not data["confidential_because"]:
            self.add_error("confidential_because", cited("Say why", self.rules.exemption.application.rule) + ".")
        if twin := self.case.firm.exemptions.filter(
            requirement=data["requirement"], state=Exemption.State.APPLIED
        ).first():
            self.add_error("requirement", f"{twin} is already under review.")


class RefusalForm(ActionForm):
    findings = Paragraphs("Findings and conclusions", rows=6)
    publish = Choices("Publish despite the request", required=False, help_text="Where there is no good cause for it.")

    def prepare(self) -> None:
        self.offer("publish", ((each, str(Part(each).label)) for each in self.case.confidential))
        if not self.case.confidential:
            self.drop("publish")

    def notes(self) -> list[str]:
        kept = f"The firm asks for confidentiality: {self.case.confidential_because}"
        public = (
            "Whatever is not held confidential becomes public, so do not name in your findings a firm whose name is."
        )
        return [kept, public] if self.case.confidential else ["The application and your decision become public."]


class GrantForm(RefusalForm):
    conditions = Paragraphs("Conditions", required=False)
    expires_on = Day("Last day", required=False, help_text="With none, it lasts until it is revoked.")

    field_order = ["findings", "conditions", "expires_on"]

    def check(self, data: dict[str, Any]) -> None:
        if data["expires_on"] and data["expires_on"] < clock.today():
            self.add_error("expires_on", "Choose today or a later day.")


class RevocationForm(ActionForm):
    findings = Paragraphs("Findings and conclusions", rows=6)
