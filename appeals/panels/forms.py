from typing import Any

from django import forms
from django.db.models import Q

from appeals.panels.models import Panelist
from portal.accounts.models import Firm, User
from portal.accounts.roles import StaffRole
from portal.casework.fields import Choice, Choices, Email, Line, Tick
from portal.casework.forms import ActionForm


class QualificationForm(ActionForm):
    qualification = Choice("Qualification")
    employer = Choice("Works for", widget=forms.Select, required=False)
    ties = Choices(
        "Also tied to",
        widget=forms.SelectMultiple({"size": 6}),
        required=False,
        help_text="Other firms whose cases they may not hear. A party's declared affiliates are found without this.",
    )

    def prepare(self) -> None:
        self.offer(
            "qualification",
            (
                (f"{key}.{name}", f"{kind.title}: {words}")
                for key, kind in self.rules.panelists.items()
                for name, words in kind.qualifications.items()
            ),
        )
        tied = list(self.case.ties.all()) if self.case.pk else []
        known = Q(state=Firm.State.MEMBER) | Q(pk__in=[each.pk for each in tied])
        self.firms = {str(each.public_id): each for each in Firm.objects.filter(known).order_by("name")}
        self.offer("employer", [("", "No member firm"), *((key, each.name) for key, each in self.firms.items())])
        self.offer("ties", ((key, each.name) for key, each in self.firms.items()))
        if self.case.pk:
            self.initial = {
                "qualification": f"{self.case.kind}.{self.case.qualification}",
                "employer": self.case.employer and str(self.case.employer.public_id),
                "ties": [str(each.public_id) for each in tied],
            }

    def check(self, data: dict[str, Any]) -> None:
        data["kind"], data["qualification"] = data["qualification"].split(".", 1)
        data["employer"], data["ties"] = self.firms.get(data["employer"]), [self.firms[each] for each in data["ties"]]
        kind = self.rules.panelists[data["kind"]]
        account = User.objects.filter(email__iexact=data.get("email", self.case.email), emailaddress__verified=True)
        data["user"] = user = account.first()
        same = Panelist.objects.filter(email=data.get("email", self.case.email), kind=data["kind"]).exclude(
            pk=self.case.pk
        )
        if same.exclude(state=Panelist.State.RETIRED).exists():
            self.add_error("email" if "email" in data else "qualification", "This person is on the roster already.")
        elif not kind.independent and kind.staff != (data["employer"] is None):
            self.add_error("employer", "This seat is the exchange's." if kind.staff else "Choose the member firm.")
        elif kind.staff and not (user and user.has_role(StaffRole.REGULATION)):
            self.add_error("qualification", "This seat is for a staff user with the regulation role.")
        elif not kind.staff and user and not user.is_guest and user.firm != data["employer"]:
            self.add_error("employer", f"This person's account is with {user.firm or 'the exchange'}.")


class PanelistForm(QualificationForm):
    name = Line("Name")
    email = Email("Email address", help_text="Someone with no account gets one that reaches only their own cases.")

    field_order = ["name", "email"]

    def check(self, data: dict[str, Any]) -> None:
        data["email"] = data["email"].lower()
        super().check(data)


class DeclarationForm(ActionForm):
    no_conflict = Tick("I am not related to any of these parties or their affiliates.")

    def notes(self) -> list[str]:
        return [f"Parties: {'; '.join(self.case.party_names())}"]
