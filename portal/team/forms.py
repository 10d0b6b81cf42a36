from collections import Counter
from datetime import timedelta
from typing import Any

from django import forms
from django.contrib.auth.password_validation import password_validators_help_texts, validate_password
from django.utils import timezone

from portal import clock, wording
from portal.accounts.models import User
from portal.accounts.roles import GUEST, ROLE_DUTIES, ROLE_LABELS, FirmRole, StaffRole
from portal.casework.fields import Choices, Email, Instant, Line, Tick, YesNo
from portal.casework.forms import ActionForm
from portal.rulebook.base import plural
from portal.team.models import ApiToken, Invitation


class RolesForm(ActionForm):
    roles = Choices("Roles")

    def prepare(self) -> None:
        self.offer("roles", FirmRole.choices if self.case.firm_id else StaffRole.choices)
        self.initial["roles"] = self.case.roles

    def explain(self, name: str) -> dict[str, str]:
        return ROLE_DUTIES


class InvitationForm(RolesForm):
    email = Email("Email address")

    field_order = ["email", "roles"]

    def check(self, data: dict[str, Any]) -> None:
        if User.objects.filter(firm_id=self.case.firm_id, email__iexact=data["email"]).exists():
            self.add_error("email", "This person is already among your users. Change their roles or reactivate them.")


class OwnerForm(ActionForm):
    name = Line("Name", help_text="What will use it, so that you know later which is which.")
    trading_system = Tick("It is for the trading system: it reads who may trade, and cannot act as me.", required=False)

    def prepare(self) -> None:
        if not self.user.has_role(StaffRole.MARKET_CONTROL, StaffRole.EXECUTIVE):
            self.drop("trading_system")


class TokenForm(OwnerForm):
    roles = Choices("Only these of your roles", required=False, help_text="With none ticked, it has all that you have.")
    expires_at = Instant("Expires", future=True, required=False, help_text="With none, it lasts until it is revoked.")

    field_order = ["name", "roles", "expires_at"]

    def explain(self, name: str) -> dict[str, str]:
        return ROLE_DUTIES

    def prepare(self) -> None:
        super().prepare()
        held = [each for each in self.user.acting_roles if each != GUEST]
        if self.user.has_role(FirmRole.ADMINISTRATOR):
            self.fields["roles"].label, held = "Only these roles", FirmRole.values
        self.offer("roles", ((role, ROLE_LABELS[role]) for role in dict.fromkeys([*held, FirmRole.READ_ONLY.value])))
        self.initial["expires_at"] = timezone.localtime(clock.now() + timedelta(days=365))


class DigestForm(ActionForm):
    digest = YesNo(
        "Do you want routine notices in one email a day?",
        help_text="Such as postings, receipts for payments, and confirmations of your own filings.",
    )

    def prepare(self) -> None:
        self.initial["digest"] = self.case.digest


class RecertificationForm(ActionForm):
    remove = Choices("Tick anyone who should lose their access", required=False)
    confirm = Tick("Everyone else listed still needs their access and their roles")
    seen = Line("What the list was when it was read", required=False, widget=forms.HiddenInput)

    def prepare(self) -> None:
        self.users = {
            str(each.public_id): each for each in self.case.users.filter(state=User.State.ACTIVE).order_by("name")
        }
        tokens = Counter(
            ApiToken.objects.filter(firm=self.case, state=ApiToken.State.ACTIVE).values_list("owner", flat=True)
        )

        def described(user: User) -> str:
            seen = f"last signed in {wording.day(user.last_login)}" if user.last_login else "never signed in"
            return (
                f"{user} ({user.email}): {', '.join(user.role_names)}; {seen}; {plural(tokens[user.pk], 'API token')}"
            )

        self.offer("remove", ((key, described(each)) for key, each in self.users.items()))
        self.initial["seen"] = Invitation.digest(str([(key, each.roles) for key, each in self.users.items()]))

    def check(self, data: dict[str, Any]) -> None:
        if data["seen"] and data["seen"] != self.initial["seen"]:
            self.add_error(None, "The users have changed since this page was opened. Open it again.")
        data["kept"] = [each for key, each in self.users.items() if key not in data["remove"]]
        data["remove"] = [self.users[key] for key in data["remove"]]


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
