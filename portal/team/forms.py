from typing import Any

from django import forms
from django.contrib.auth.password_validation import password_validators_help_texts, validate_password

from portal.accounts.models import User
from portal.accounts.roles import FirmRole, StaffRole
from portal.casework.fields import Choices, Email, Line, Tick
from portal.casework.forms import ActionForm


class RolesForm(ActionForm):
    roles = Choices("Roles")

    def prepare(self) -> None:
        self.offer("roles", FirmRole.choices if self.case.firm_id else StaffRole.choices)
        self.initial["roles"] = self.case.roles


class InvitationForm(RolesForm):
    email = Email("Email address")

    field_order = ["email", "roles"]

    def check(self, data: dict[str, Any]) -> None:
        if User.objects.filter(firm_id=self.case.firm_id, email__iexact=data["email"]).exists():
            self.add_error("email", "This person is already among your users. Change their roles or reactivate them.")


class TokenForm(ActionForm):
    name = Line("Name", help_text="What will use it, so that you know later which one to revoke.")
    trading_system = Tick("It is for the trading system: it reads who may trade, and cannot act as me.", required=False)

    def prepare(self) -> None:
        if not self.user.has_role(StaffRole.MARKET_CONTROL, StaffRole.EXECUTIVE):
            self.drop("trading_system")


class JoinForm(ActionForm):
    name = Line("Your name", widget=forms.TextInput({"autocomplete": "name"}))
    password = forms.CharField(
        label="Choose a password",
        strip=False,
        max_length=1000,
        validators=[validate_password],
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
    )

    def prepare(self) -> None:
        self.fields["password"].help_text = " ".join(password_validators_help_texts())
