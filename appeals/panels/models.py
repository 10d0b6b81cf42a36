from typing import Any

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q, QuerySet

from portal.accounts.models import Firm, User
from portal.casework.models.base import OnMatter, routes_closed_to
from portal.casework.sealed_fields import SealedTextField
from portal.citations import citation
from portal.clock import rules_in_force
from portal.records import Case, Facts, append_only


def kind_title(kind: str) -> str:
    kinds = rules_in_force().panelists
    return kinds[kind].title if kind in kinds else kind


class Panelist(Case):
    """Someone on the roster. Only staff see it."""

    route = "panelists"
    inert = True

    class State(models.TextChoices):
        INVITED = "invited"
        ACTIVE = "active", "On the roster"
        RETIRED = "retired"

    name = models.CharField(max_length=200)
    email = models.EmailField()
    user = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    employer = models.ForeignKey(Firm, models.PROTECT, null=True, related_name="+")
    ties = models.ManyToManyField(Firm, related_name="+", help_text="Other firms whose cases they may not hear.")
    kind = models.CharField(max_length=40)
    qualification = models.CharField(max_length=40)
    state = models.CharField("status", max_length=20, choices=State, default=State.INVITED)
    last_drawn = models.BigIntegerField(default=0, help_text="The number of their last draw, among all draws.")
    served = models.PositiveIntegerField(default=0, help_text="How often they have been drawn.")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["email", "kind"], condition=~Q(state="retired"), name="once_on_the_roster")
        ]

    def __str__(self) -> str:
        return self.name

    @classmethod
    def belonging_to(cls, firm_id: int) -> Q:
        return Q(pk=None)

    @classmethod
    def available(cls) -> QuerySet[Any]:
        employed = Q(employer__state=Firm.State.MEMBER) | Q(employer=None)
        return cls.objects.filter(employed, state=cls.State.ACTIVE, user__state=User.State.ACTIVE)

    @property
    def kind_title(self) -> str:
        return kind_title(self.kind)

    @property
    def introduction(self) -> str:
        return f"{self}, {self.employer}" if self.employer else str(self)

    @property
    def qualification_title(self) -> str:
        kind = rules_in_force().panelists.get(self.kind)
        return kind.qualifications.get(self.qualification, self.qualification) if kind else self.qualification

    def facts(self) -> Facts:
        return [
            ("Serves as", self.kind_title),
            ("Qualification", self.qualification_title),
            ("Works for", self.employer or "No member firm"),
            ("Also tied to", list(self.ties.order_by("name"))),
            ("Email", self.email),
            ("Times drawn", self.served),
        ]

    def next_step(self) -> str:
        return "They can be drawn once they accept the emailed invitation." if self.state == self.State.INVITED else ""


class Panel(Case, OnMatter):
    """Those who decide one matter. The parties follow it on the matter's own page."""

    route = "panels"
    inert = True

    class State(models.TextChoices):
        SITTING = "sitting"
        DECIDED = "decided"
        DISSOLVED = "dissolved"

    reference = models.CharField(max_length=20, unique=True)
    make_up = models.CharField(max_length=40, help_text="Its key in the rulebook.")
    title = models.CharField(max_length=200)
    rule = models.CharField(max_length=100, blank=True)
    votes_needed = models.PositiveIntegerField()
    firms = ArrayField(models.BigIntegerField(), help_text="The matter's parties.")
    barred = ArrayField(models.BigIntegerField(), default=list, help_text="Users who took the decision under review.")
    people = ArrayField(models.CharField(max_length=610), default=list, help_text="Individuals who are parties.")
    state = models.CharField("status", max_length=20, choices=State, default=State.SITTING)
    voting = models.BooleanField(default=True, help_text="It has a question before it.")
    authors = ArrayField(models.IntegerField(), default=list, help_text="Seats that may write its decision now.")
    discharged = models.BooleanField(default=False, help_text="Its members no longer read the matter.")
    convened_at = models.DateTimeField()
    due_at = models.DateTimeField(null=True)
    decided_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return f"{self.title} {self.reference}"

    @classmethod
    def belonging_to(cls, firm_id: int) -> Q:
        return Q(pk=None)

    @classmethod
    def visible_to(cls, user: User) -> QuerySet[Any]:
        return super().visible_to(user).exclude(matter_route__in=routes_closed_to(user))

    @classmethod
    def withheld_from(cls, user: User) -> QuerySet[Any] | None:
        return cls.objects.filter(matter_route__in=closed) if (closed := routes_closed_to(user)) else None

    def is_private(self) -> bool:
        return self.on_a_restricted_matter

    @property
    def parties(self) -> tuple[int, ...]:
        return tuple(self.firms or ())

    def sitting_seats(self) -> QuerySet["Seat"]:
        """One for each place in the make-up, filled or not."""
        return self.seats.filter(state__in=Seat.CURRENT).select_related("panelist__employer").order_by("number")

    def facts(self) -> Facts:
        return [
            ("Matter", self.matter()),
            ("Votes that a result needs", f"{self.votes_needed} ({citation(self.rule)})"),
            ("Convened", self.convened_at),
            ("Decision due", self.due_at),
            ("Decided", self.decided_at),
        ]

    def next_step(self) -> str:
        sitting = self.state == self.State.SITTING
        return "It decides when every seat has voted. Until then nobody sees the votes." if sitting else ""


class Seat(Case):
    """One person's place on a panel. Apart from staff, only they see it."""

    route = "seats"
    on_the_clock = True
    inert = True
    for_guests = True

    class State(models.TextChoices):
        EMPTY = "empty"
        CALLED = "called", "To declare no conflict"
        DECLARED = "declared", "To vote"
        VOTED = "voted"
        RECUSED = "recused"
        REPLACED = "replaced"
        RELEASED = "released"

    CURRENT = (State.EMPTY, State.CALLED, State.DECLARED, State.VOTED)
    READING = (State.DECLARED, State.VOTED)

    panel = models.ForeignKey(Panel, models.PROTECT, related_name="seats")
    number = models.PositiveIntegerField()
    kind = models.CharField(max_length=40)
    panelist = models.ForeignKey(Panelist, models.PROTECT, null=True, related_name="seats")
    state = models.CharField("status", max_length=20, choices=State, default=State.EMPTY)
    called_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["panel", "panelist"], name="drawn_once_for_a_panel"),
            models.UniqueConstraint(
                fields=["panel", "number"],
                condition=Q(state__in=["empty", "called", "declared", "voted"]),
                name="one_person_in_a_seat",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.panel}, seat {self.number}"

    @classmethod
    def visible_to(cls, user: User) -> QuerySet[Any]:
        overseen = ~Q(panel__matter_route__in=routes_closed_to(user)) if user.is_staff else Q(pk=None)
        return cls._default_manager.filter(overseen | Q(panelist__user=user.pk or 0))

    @classmethod
    def withheld_from(cls, user: User) -> QuerySet[Any] | None:
        return (
            cls.objects.filter(panel__matter_route__in=closed).exclude(panelist__user=user.pk or 0)
            if (closed := routes_closed_to(user))
            else None
        )

    def is_private(self) -> bool:
        return self.panel.on_a_restricted_matter

    @classmethod
    def matters_before(cls, user: User) -> QuerySet[Any]:
        """The ids of those that this panelist may read now."""
        own = cls.objects.filter(panelist__user=user.pk or 0, state__in=cls.READING, panel__discharged=False)
        return own.values("panel__matter_id")

    @property
    def parties(self) -> tuple[int, ...]:
        return self.panel.parties

    @property
    def title(self) -> str:
        return str(self)

    @property
    def kind_title(self) -> str:
        return kind_title(self.kind)

    @property
    def member(self) -> str:
        return self.panelist.introduction if self.panelist else ""

    @property
    def reads_the_matter(self) -> bool:
        return self.state in self.READING and not self.panel.discharged

    @property
    def status(self) -> str:
        return "Awaiting the hearing" if self.state == self.State.DECLARED and not self.panel.voting else super().status

    def party_names(self) -> list[str]:
        """Only while it is theirs: they need the names to know of a conflict."""
        if self.state not in self.CURRENT or self.panel.discharged:
            return []
        firms = Firm.objects.filter(pk__in=self.parties).order_by("name")
        return [*firms.values_list("name", flat=True), *self.panel.people]

    def facts(self) -> Facts:
        return [
            ("Panelist", self.panelist),
            ("Seat for", self.kind_title),
            ("Parties", self.party_names()),
            ("Decision due", self.panel.due_at if self.panel.state == Panel.State.SITTING else None),
        ]

    def next_step(self) -> str:
        if self.number in self.panel.authors and self.state == self.State.VOTED:
            return "The votes are in. You, or another member of the majority, now write the decision."
        if self.state == self.State.DECLARED and not self.panel.voting:
            return "Read the record. You vote once the hearing has been held."
        if self.panel.state != Panel.State.SITTING:
            return "The panel has decided." if self.panel.decided_at else "The matter ended without a decision."
        steps: dict[str, str] = {
            self.State.EMPTY: "Nobody on the roster can take this seat. Add someone who can, and they are seated.",
            self.State.CALLED: "Look at the parties. Declare that you have no conflict to see the case, or step aside.",
            self.State.DECLARED: "Read the case and vote. Nobody sees a vote until all are in.",
            self.State.VOTED: "Your vote is in. The panel decides when every seat has voted.",
        }
        return steps.get(self.state, "")


class Question(models.Model):
    """Something that a panel votes on. The matter's app says what the answers mean."""

    panel = models.ForeignKey(Panel, models.PROTECT, related_name="questions")
    number = models.PositiveIntegerField()
    title = models.CharField(max_length=300)
    moot = models.BooleanField(default=False)
    result = models.CharField(max_length=40, blank=True, help_text="Blank if too few votes agreed.")
    before = models.JSONField(default=dict, help_text="How the matter stood before the decision, in its app's terms.")

    class Meta:
        ordering = ["number"]
        constraints = [models.UniqueConstraint(fields=["panel", "number"], name="one_question_per_number")]

    def __str__(self) -> str:
        return self.title

    def counted(self) -> QuerySet["Vote"]:
        return self.votes.filter(seat__state__in=Seat.CURRENT).order_by("seat__number")


class Vote(models.Model):
    seat = models.ForeignKey(Seat, models.PROTECT, related_name="votes")
    question = models.ForeignKey(Question, models.PROTECT, related_name="votes")
    decision = models.CharField(max_length=40)
    result = models.CharField(max_length=40, help_text="Votes agree if they have the same.")
    words = models.CharField(max_length=200)
    reasons = SealedTextField()
    cast_at = models.DateTimeField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["seat", "question"], name="one_vote_each")]
        triggers = append_only()

    def __str__(self) -> str:
        return self.words
