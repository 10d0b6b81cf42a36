"""The questions about a firm. An applicant answers them, and a member keeps the answers current."""

from typing import Any

from django import forms
from django.core.validators import RegexValidator

from portal.casework.fields import Choice, Email, Line, Nested, Paragraphs, YesNo
from portal.casework.forms import ActionForm
from portal.casework.letters import cited


class Number(Line):
    """A regulator's number for a firm or person. Leading zeros are dropped, so that one number has one spelling."""

    def __init__(self, label: str, digits: int, **options: Any) -> None:
        valid = RegexValidator(rf"^[1-9][0-9]{{0,{digits - 1}}}\Z", f"Enter up to {digits} digits, and nothing else.")
        widget = forms.TextInput({"inputmode": "numeric", "class": "short"})
        super().__init__(label, max_length=20, validators=[valid], widget=widget, **options)

    def to_python(self, value: Any) -> str:
        text = super().to_python(value)
        return text.lstrip("0") or text


def pick(*labels: str) -> dict[str, Any]:
    """A drop-down list. Unlike radio buttons it can be set back to blank, which is how a row is left out."""
    choices = [(label.lower().replace(" ", "_"), label) for label in labels]
    return {"choices": [("", ""), *choices], "widget": forms.Select}


class IdentityForm(ActionForm):
    legal_name = Line("Legal name", help_text="As it stands on Form BD.")
    legal_form = Choice("Legal form")
    jurisdiction = Line("State or country of organization")
    us_organized = YesNo("Is the firm organized under the law of a US state or territory?")
    us_office = YesNo("Does an office in the United States prepare and keep its financial reports?")

    def prepare(self) -> None:
        forms_ = self.rules.membership.legal_forms
        self.offer("legal_form", ((form.value, form.label) for form in forms_.allowed))
        self.fields["legal_form"].help_text = cited("Only these may be members", forms_.rule) + "."


class RegistrationForm(ActionForm):
    crd_number = Number("CRD number", 9)
    sec_number = Line(
        "SEC number",
        help_text="The broker-dealer file number, such as 8-12345.",
        validators=[RegexValidator(r"^8-[0-9]{1,6}\Z", "Enter 8, a hyphen and up to six digits, such as 8-12345.")],
        widget=forms.TextInput({"class": "short"}),
    )
    finra_member = YesNo("Is the firm a member of FINRA?")
    other_exchanges = Paragraphs("Other options exchanges of which it is a member", rows=2, required=False)
    public_business = YesNo("Will it do business with public customers?")


class ClearingForm(ActionForm):
    self_clearing = YesNo("Is the firm a clearing member of OCC?")
    occ_number = Number("OCC clearing number", 5, required=False, help_text="If it is. Staff verify it with OCC.")
    clearing_firm = Line("Firm that will clear its trades", required=False, help_text="If it is not.")

    def check(self, data: dict[str, Any]) -> None:
        arrangement = self.rules.membership.clearing_arrangement
        if data["self_clearing"] and not data["occ_number"]:
            self.add_error("occ_number", "A clearing member gives its OCC number.")
        if not data["self_clearing"] and arrangement and not data["clearing_firm"]:
            self.add_error("clearing_firm", cited("Name the clearing member that will clear", arrangement.rule) + ".")


class ContactRow(ActionForm):
    role = Choice("Role", **pick("Executive", "Compliance", "Trading", "Billing", "Technical"))
    name = Line("Name")
    email = Email("Email")
    phone = Line("Phone", max_length=40, required=False)


class ContactsForm(ActionForm):
    business_address = Paragraphs("Business address", rows=3, max_length=500)
    notice_address = Paragraphs("Address where notices may be served", rows=3, max_length=500)
    notice_email = Email("Email address for notices", help_text="Gets a copy of every notice, once approved.")
    contacts = Nested("Contacts", ContactRow, many=True, row_label="Contact")


class RepresentativeForm(ActionForm):
    representative_name = Line("Name")
    representative_title = Line("Position at the firm")
    representative_email = Email("Email")
    representative_in_us = YesNo("Based in the United States?")

    def prepare(self) -> None:
        title = self.rules.membership.representative.title
        for name in RepresentativeForm.base_fields:
            label = str(self.fields[name].label)
            self.fields[name].label = f"{title}: {label[0].lower()}{label[1:]}"

    def check(self, data: dict[str, Any]) -> None:
        rule = self.rules.membership.representative
        if rule.us_based and not data["representative_in_us"]:
            self.add_error("representative_in_us", cited(f"The {rule.title} must be US-based", rule.rule) + ".")


class OwnerRow(ActionForm):
    name = Line("Name")
    position = Choice(
        "Position", **pick("Owner", "Executive officer", "Director", "General partner", "Managing member")
    )
    percent = forms.DecimalField(label="Percent owned", min_value=0, max_value=100, decimal_places=2, required=False)
    crd_number = Number("CRD number", 9, required=False)


class AffiliateRow(ActionForm):
    name = Line("Name")
    relationship = Choice("Relationship", **pick("Parent", "Subsidiary", "Under common control"))
    crd_number = Number("CRD number", 9, required=False)


class AffiliatesForm(ActionForm):
    affiliates = Nested(
        "Affiliates",
        AffiliateRow,
        many=True,
        row_label="Affiliate",
        required=False,
        help_text="Everyone who controls the firm, and every broker-dealer that it controls or shares a parent with.",
    )


class PeopleForm(AffiliatesForm):
    owners = Nested(
        "Owners and officers",
        OwnerRow,
        many=True,
        row_label="Owner or officer",
        help_text="Executive officers, directors, principal shareholders and general partners.",
    )

    field_order = ["owners", "affiliates"]

    def check(self, data: dict[str, Any]) -> None:
        if (total := sum(row["percent"] or 0 for row in data["owners"])) > 100:
            self.add_error("owners", f"The shares add up to {total}%.")


PROFILE_SECTIONS: list[tuple[str, type[ActionForm]]] = [
    ("Firm", IdentityForm),
    ("Registration", RegistrationForm),
    ("Clearing", ClearingForm),
    ("Addresses and contacts", ContactsForm),
    ("Representative", RepresentativeForm),
    ("Owners, officers and affiliates", PeopleForm),
]
