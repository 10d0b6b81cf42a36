from typing import Any

from django import forms

from appeals.hearings import course, deciding
from appeals.hearings.models import Decision, Hearing
from appeals.hearings.models.hearings import COUNSEL, SUBJECT
from appeals.hearings.remedy import CONDITION, REMEDIES
from appeals.panels import sitting
from appeals.panels.models import Panelist, Seat
from portal import wording
from portal.accounts.models import User
from portal.casework.documents import Upload
from portal.casework.fields import Choice, Email, Instant, Line, Paragraphs, Tick, Words, YesNo
from portal.casework.forms import ActionForm
from portal.casework.letters import cited
from portal.clock import now
from portal.wording import some


class AppealForm(ActionForm):
    grounds = Paragraphs("Why the decision is wrong, and what you ask for", rows=6)
    items = Words("Only these", required=False, longest=64)
    named = Choice("The panelist whom you name", required=False, widget=forms.Select)
    file = Upload("Supporting document", required=False)

    @property
    def decision(self) -> Decision:
        return self.case

    def prepare(self) -> None:
        decision = self.decision
        item, make_up = REMEDIES[decision.matter_route].item, self.rules.panels.get(decision.make_up)
        self.fields[
            "items"
        ].help_text = f"Blank means every {item}: {some(decision.items)}. What you leave out cannot be appealed later."
        if not item or len(decision.items) < 2:
            self.drop("items")
        if make_up and make_up.party_names_one:
            free = sitting.free_of_conflict(make_up.seats, decision.parties).select_related("employer")
            self.roster = {str(each.public_id): each for each in free.order_by("name")}
            self.offer(
                "named",
                [("", "Leave it to the draw"), *((key, each.introduction) for key, each in self.roster.items())],
            )
        else:
            self.drop("named")

    def notes(self) -> list[str]:
        decision = self.decision
        joint = ["If another party appeals too, you are heard together and learn each other's names."]
        last_day = cited(f"The last day is {wording.instant(decision.appeal_by)}", decision.time_rule)
        return [f"{decision.title}. {last_day}.", *(joint if decision.others else [])]

    def check(self, data: dict[str, Any]) -> None:
        known = {each.upper(): each for each in self.decision.items}
        if strange := [each for each in data.get("items", []) if each.upper() not in known]:
            self.add_error("items", f"Not in this decision: {some(strange)}.")
            return
        chosen = [each if each in self.decision.items else known[each.upper()] for each in data.get("items", [])]
        data["items"] = chosen or self.decision.items
        data["named"] = self.roster[data["named"]] if data.get("named") else None


class ExhibitForm(ActionForm):
    title = Line("Title")
    file = Upload("File", required=False)
    statement = Paragraphs("Or a written statement", required=False, rows=6)

    def notes(self) -> list[str]:
        asked = [f"Called for: {self.case.asked}"] if self.case.asked else []
        return [*asked, "The other side and the panel can read it, and it cannot be taken out again."]

    def check(self, data: dict[str, Any]) -> None:
        if bool(data["file"]) == bool(data["statement"]):
            self.add_error("file", "Give either a file or a statement.")


class CounselForm(ActionForm):
    name = Line("Name")
    email = Email("Email address", help_text="Someone with no account is invited to one that reaches only this case.")

    def check(self, data: dict[str, Any]) -> None:
        email = data["email"] = data["email"].lower()
        on_roster = Panelist.objects.filter(email=email).exclude(state=Panelist.State.RETIRED).exists()
        if any(each["email"] == email for each in self.case.attendees):
            self.add_error("email", "This person has a part in the case already.")
        elif on_roster or any(each.is_staff for each in User.objects.filter(email__iexact=email)):
            self.add_error("email", "Someone who serves the exchange, on its staff or its panels, cannot be counsel.")


class ReleaseForm(ActionForm):
    email = Choice("Counsel")

    def prepare(self) -> None:
        side = self.case.side_of(self.user, SUBJECT)
        own = [each for each in self.case.attendees if each["role"] == COUNSEL and each["firm"] == side]
        own = [each for each in own if each["theirs"] == self.case.is_about(self.user)]
        self.offer("email", ((each["email"], f"{each['name']} ({each['email']})") for each in own))


class ObjectionForm(ActionForm):
    seat = Choice("Panelist")
    reason = Paragraphs("The conflict that you see")

    def prepare(self) -> None:
        self.seats = {str(each.number): each for each in self.case.panel.sitting_seats() if each.panelist}
        self.offer("seat", ((number, each.member) for number, each in self.seats.items()))

    def check(self, data: dict[str, Any]) -> None:
        data["seat"] = self.seats[data["seat"]]


class QuestionForm(ActionForm):
    question = Paragraphs("What is called for")


class ScheduleForm(ActionForm):
    held_at = Instant("Date and time", future=True)
    minutes = forms.IntegerField(label="Length in minutes", min_value=5, max_value=1440, required=False, initial=120)
    place = Line("Place, or how to join", max_length=300)

    def prepare(self) -> None:
        if self.case.held_at:
            self.initial.update(minutes=self.case.minutes, place=self.case.place)

    def notes(self) -> list[str]:
        waits = course.least_waits(self.case, self.rules, now())
        return [
            cited(f"Not before {wording.day(day)}: {clock.describe()} from {since}", clock.rule) + "."
            for day, clock, since in waits
        ]

    def check(self, data: dict[str, Any]) -> None:
        data["minutes"] = data["minutes"] or self.fields["minutes"].initial


class HeldForm(ActionForm):
    attended = YesNo("Did the party attend?")
    minutes = Paragraphs("Minutes", rows=6, help_text="Who appeared and testified. They go into the record.")
    transcript = Upload("Transcript", required=False)

    def prepare(self) -> None:
        if verbatim := course.provision(self.case, self.rules, "verbatim"):
            self.fields["transcript"].required = True
            self.fields["transcript"].label = cited("Verbatim record", verbatim.rule)


class FindingsForm(ActionForm):
    findings = Paragraphs("Findings, and the basis for the decision", rows=10, max_length=50_000)
    conditions = Paragraphs("Conditions")

    def prepare(self) -> None:
        self.hearing: Hearing = self.case.panel.matter() if isinstance(self.case, Seat) else self.case
        self.outcome = deciding.carried(self.hearing)
        self.initial["conditions"] = self.hearing.conditions
        if self.outcome[0] != CONDITION:
            self.drop("conditions")

    def notes(self) -> list[str]:
        return [f"The votes come to this: {self.hearing.in_words(*self.outcome).lower()}."]

    def check(self, data: dict[str, Any]) -> None:
        data.setdefault("conditions", "")


class SignedDecisionForm(FindingsForm):
    signed = Upload("The decision as the panel signed it")


class ReviewForm(ActionForm):
    reason = Paragraphs("Reason", help_text="The parties read this.")
    open_the_record = Tick("Open the record for more information or argument", required=False)
