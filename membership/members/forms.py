from membership.members import sections
from portal.casework.forms import ActionForm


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
