from typing import Any

from django import forms
from django.core.exceptions import ValidationError

from membership.members import sections
from membership.members.queries import clearing_members
from portal.casework.forms import ActionForm


class ClearingMember(forms.ModelChoiceField):
    def __init__(self, label: str, **options: Any) -> None:
        super().__init__(clearing_members(), label=label, to_field_name="public_id", empty_label="", **options)

    def label_from_instance(self, firm: Any) -> str:
        return f"{firm} (OCC number {firm.profile.answers['occ_number']})"

    def to_python(self, value: Any) -> Any:
        try:
            return super().to_python(value)
        except ValidationError:
            raise ValidationError("Choose one of the exchange's clearing members.") from None


class Update(ActionForm):
    """Starts from the firm's profile. JSON need send only what changes."""

    def prepare(self) -> None:
        super().prepare()
        answers = self.case.profile.answers
        self.initial.update({name: answers[name] for name in self.fields if name in answers})
        if self.sent_as_json:
            self.data = {**self.initial, **self.data}


class IdentityUpdate(Update, sections.IdentityForm):
    pass


class RegistrationUpdate(Update, sections.RegistrationForm):
    def prepare(self) -> None:
        # These identify the firm, and staff verified them.
        if not self.user.is_staff:
            self.drop("crd_number", "sec_number")
        super().prepare()


class ClearingUpdate(Update, sections.ClearingForm):
    pass


class ContactsUpdate(Update, sections.ContactsForm):
    pass


class RepresentativeUpdate(Update, sections.RepresentativeForm):
    pass


class PeopleUpdate(Update, sections.PeopleForm):
    pass
