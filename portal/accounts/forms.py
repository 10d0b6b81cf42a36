from django import forms
from django.http import HttpRequest

from portal.accounts.models import Firm, User
from portal.accounts.roles import FirmRole


class SignupForm(forms.Form):
    """Whoever signs up becomes the administrator of a new applicant firm."""

    name = forms.CharField(label="Your name", max_length=200, widget=forms.TextInput({"autocomplete": "name"}))
    firm_name = forms.CharField(
        label="Your firm's name",
        max_length=200,
        help_text="If your firm already has an account, ask its administrator to invite you instead.",
        widget=forms.TextInput({"autocomplete": "organization"}),
    )

    field_order = ["name", "firm_name", "email", "password1"]

    def signup(self, request: HttpRequest, user: User) -> None:
        user.name = " ".join(self.cleaned_data["name"].split())
        user.firm = Firm.objects.create(name=" ".join(self.cleaned_data["firm_name"].split()))
        user.roles = [FirmRole.ADMINISTRATOR]
        user.save()
