from decimal import Decimal
from typing import Any

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q, QuerySet

from appeals.panels.models import Panel, Seat
from portal import clock, wording
from portal.accounts.models import Firm, User
from portal.casework.models import Document, OnMatter, ReviewedCase
from portal.casework.sealed_fields import SealedTextField
from portal.citations import citation
from portal.records import Facts, Record, append_only
from portal.rulebook.clocks import to_second
from portal.wording import Rate
from registration.people.models import READERS, Person

COUNSEL, SUBJECT = "counsel", "subject"


class Hearing(ReviewedCase, OnMatter):
    """An appeal from one or more decisions or, with none, a matter that a panel decides in the first place."""

    route = "hearings"
    readers = READERS
    inert = True
    for_guests = True
    has_exhibits = True

    class State(models.TextChoices):
        REQUESTED = "requested", "Awaiting a date"
        SCHEDULED = "scheduled"
        HEARD = "heard", "Heard, awaiting the votes"
        DRAFTING = "drafting", "Decision being written"
        DECIDED = "decided", "Decided, open to the board's review"
        REVIEW = "review", "Before the board"
        FINAL = "final"
        WITHDRAWN = "withdrawn"
        MOOT = "moot", "Ended, with nothing to decide"

    UNHEARD = (State.REQUESTED, State.SCHEDULED)
    SITTING = (*UNHEARD, State.HEARD, State.REVIEW)
    LIVE = (*SITTING, State.DRAFTING, State.DECIDED)

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+", help_text="The first to be heard.")
    firms = ArrayField(models.BigIntegerField(), help_text="Those that are heard.")
    others = ArrayField(models.BigIntegerField(), default=list, help_text="Every party to the matter.")
    person = models.ForeignKey(Person, models.PROTECT, null=True, related_name="+")
    attendees = models.JSONField(default=list, help_text="Counsel and the person heard: name, email, role and firm.")
    ever_attending = ArrayField(models.EmailField(), default=list, help_text="None of these may sit on it.")
    person_takes_part = models.BooleanField(default=False, help_text="If so, their firm cannot withdraw it.")
    directors = ArrayField(models.BigIntegerField(), default=list, help_text="Users who may order its review.")
    deciders = ArrayField(models.BigIntegerField(), default=list, help_text="Users who took the decision.")
    reference = models.CharField(max_length=20, unique=True)
    state = models.CharField("status", max_length=20, choices=State, default=State.REQUESTED)
    on_appeal = models.BooleanField()
    make_up = models.CharField(max_length=40)
    rule = models.CharField(max_length=100, blank=True)
    panel = models.ForeignKey(Panel, models.PROTECT, null=True, related_name="+", help_text="The latest.")
    opened_at = models.DateTimeField("opened")
    stayable = models.BooleanField(default=False, help_text="The exchange may stay the decision, and has not.")
    stayed = models.BooleanField(default=False)

    notice_waived_by = ArrayField(models.BigIntegerField(), default=list)
    held_at = models.DateTimeField(null=True)
    minutes = models.PositiveIntegerField(default=0)
    place = models.CharField(max_length=300, blank=True)
    sequence = models.PositiveIntegerField(default=0, help_text="How often its date has been set.")
    record_open = models.BooleanField(default=True)
    asked = SealedTextField(blank=True, help_text="A call for information that is still to be answered.")

    outcomes = models.JSONField(help_text="Each that the panel can reach, as a key and in words.")
    outcome = models.CharField(max_length=20, blank=True, help_text="Set once a decision is issued.")
    amount = models.DecimalField(max_digits=18, decimal_places=4, null=True)
    conditions = SealedTextField(blank=True)
    findings = SealedTextField(blank=True)
    effect_failed = models.BooleanField(default=False)
    closed_at = models.DateTimeField(null=True)
    access_until = models.DateTimeField(null=True, help_text="For counsel, once it has ended.")

    def __str__(self) -> str:
        return f"Hearing {self.reference}"

    @classmethod
    def visible_to(cls, user: User) -> QuerySet[Any]:
        email = user.email.lower()
        in_time = Q(access_until=None) | Q(access_until__gte=to_second(clock.now()))
        own = (
            Q(attendees__contains=[{"email": email, "role": SUBJECT}])
            | (Q(attendees__contains=[{"email": email, "role": COUNSEL}]) & in_time)
            | Q(directors__contains=[user.pk or 0])
            | Q(public_id__in=Seat.matters_before(user))
        )
        return super().visible_to(user) | cls.objects.filter(own)

    @classmethod
    def belonging_to(cls, firm_id: int) -> Q:
        return Q(firms__contains=[firm_id])

    @property
    def parties(self) -> tuple[int, ...]:
        return tuple(dict.fromkeys((*self.firms, *self.others)))

    @property
    def bound(self) -> tuple[int, ...]:
        return tuple(self.firms)

    def side_of(self, user: User, *roles: str) -> int | None:
        """The firm for which someone speaks: as its officer, or as an attendee in one of these roles."""
        if user.firm_id in self.firms and user.has_role(*READERS):
            return user.firm_id
        own = (each for each in self.attendees if each["email"] == user.email.lower() and each["role"] in roles)
        return next((each["firm"] for each in own), None) if user.is_active and not user.is_staff else None

    def is_about(self, user: User) -> bool:
        return any((each["email"], each["role"]) == (user.email.lower(), SUBJECT) for each in self.attendees)

    def in_words(self, outcome: str, amount: Decimal | None = None) -> str:
        words = dict(self.outcomes).get(outcome, "")
        return words if amount is None else f"{words}: {wording.words(Rate(amount))}"

    @property
    def result(self) -> str:
        return self.in_words(self.outcome, self.amount)

    def facts(self) -> Facts:
        return [
            ("Matter", self.matter()),
            ("Parties", [*Firm.objects.filter(pk__in=self.firms).order_by("name"), *filter(None, [self.person])]),
            ("Under", citation(self.rule)),
            ("Opened", self.opened_at),
            ("Date", self.held_at),
            ("Place", self.place),
            ("Counsel", [f"{each['name']} ({each['email']})" for each in self.attendees if each["role"] == COUNSEL]),
            ("Stay", "The decision has no effect until this ends." if self.stayed and not self.closed_at else ""),
            ("Information called for", self.asked),
            ("Decision", self.result),
            ("Conditions", self.conditions),
            ("Findings", self.findings),
            ("Ended", self.closed_at),
        ]

    def next_step(self) -> str:
        if self.effect_failed:
            return "The decision is final, but could not yet be carried out. The exchange's staff are to see to it."
        steps: dict[str, str] = {
            self.State.REQUESTED: "The exchange sets a date. Meanwhile each side can file exhibits and name counsel.",
            self.State.SCHEDULED: "File any exhibits before the hearing: the record closes when it has been held.",
            self.State.HEARD: "The panel votes, and then gives its decision in writing.",
            self.State.DRAFTING: "The votes are in, and the decision is being written.",
            self.State.DECIDED: "Nothing changes yet. It becomes final unless the board orders review in time.",
            self.State.REVIEW: "Directors review the decision on the record. What they decide is final.",
        }
        return steps.get(self.state, "")


class Exhibit(Record):
    """One numbered paper in a hearing's record. Whoever may read the hearing may read it."""

    route = "exhibits"
    for_guests = True

    hearing = models.ForeignKey(Hearing, models.PROTECT, related_name="exhibits")
    number = models.PositiveIntegerField()
    document = models.ForeignKey(Document, models.PROTECT, related_name="+")
    source = models.CharField(max_length=300, help_text="Who put it in.")
    filed_at = models.DateTimeField("filed")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["hearing", "number"], name="one_exhibit_per_number"),
            models.UniqueConstraint(fields=["hearing", "document"], name="in_the_record_once"),
        ]
        triggers = append_only()

    def __str__(self) -> str:
        return self.document.title

    @classmethod
    def visible_to(cls, user: User) -> QuerySet[Any]:
        return cls.objects.filter(hearing__in=Hearing.visible_to(user).values("pk"))

    @property
    def home(self) -> Hearing:
        return self.hearing
