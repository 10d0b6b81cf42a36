from typing import Any

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q, QuerySet

from appeals.hearings.models.hearings import Hearing
from portal import wording
from portal.accounts.models import Firm, User
from portal.casework.letters import cited
from portal.casework.models import Document, OnMatter, ServedInPerson
from portal.casework.models.base import routes_closed_to
from portal.records import Facts
from registration.people.models import Person


class Decision(ServedInPerson, OnMatter):
    """One firm's right to appeal one adverse decision. Its events say nothing of what was decided."""

    route = "decisions"
    inert = True

    class State(models.TextChoices):
        OPEN = "open", "May be appealed"
        APPEALED = "appealed"
        FINAL = "final", "Final, not appealed"
        AFFIRMED = "affirmed"
        MODIFIED = "modified"
        OVERTURNED = "overturned", "Reversed"
        RESCINDED = "rescinded"

    LIVE = (State.OPEN, State.APPEALED)

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="decisions")
    others = ArrayField(models.BigIntegerField(), default=list, help_text="The matter's other parties.")
    person = models.ForeignKey(Person, models.PROTECT, null=True, related_name="+")
    reference = models.CharField(max_length=20, unique=True)
    kind = models.CharField(max_length=40, help_text="The state in which it left the matter.")
    letter = models.ForeignKey(Document, models.PROTECT, related_name="+")
    items = ArrayField(models.CharField(max_length=64), default=list, help_text="What can be appealed apart.")
    contested = ArrayField(models.CharField(max_length=64), default=list)
    decided_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    served_at = models.DateTimeField("served")
    under = models.CharField(max_length=200)
    rule = models.CharField(max_length=100, blank=True)
    make_up = models.CharField(max_length=40, help_text="The panel that hears it, by its key in the rulebook.")
    appeal_by = models.DateTimeField()
    time_rule = models.CharField(max_length=100, blank=True)
    hearing = models.ForeignKey(Hearing, models.PROTECT, null=True, related_name="decisions")
    state = models.CharField("status", max_length=20, choices=State, default=State.OPEN)

    def __str__(self) -> str:
        return f"Decision {self.reference}"

    @classmethod
    def visible_to(cls, user: User) -> QuerySet[Any]:
        own = Q(email=user.email.lower()) & Q(pk__isnull=user.is_staff)
        return super().visible_to(user).filter(own | ~Q(matter_route__in=routes_closed_to(user)))

    @classmethod
    def withheld_from(cls, user: User) -> QuerySet[Any] | None:
        return (
            cls.objects.filter(matter_route__in=closed).exclude(pk__in=cls.visible_to(user))
            if (closed := routes_closed_to(user))
            else None
        )

    def is_private(self) -> bool:
        return self.on_a_restricted_matter

    @property
    def parties(self) -> tuple[int, ...]:
        return (self.firm_id, *self.others)

    @property
    def bound(self) -> tuple[int, ...]:
        return (self.firm_id,)

    @property
    def title(self) -> str:
        return self.letter.title

    def facts(self) -> Facts:
        return [
            ("Firm", self.firm),
            ("Person", self.person),
            ("Matter", self.matter()),
            ("Served", self.served_at),
            ("Appeal", cited(f"Under {self.under}", self.rule)),
            ("Last day", cited(wording.instant(self.appeal_by), self.time_rule)),
        ]

    def next_step(self) -> str:
        return "Appeal by the last day, or the decision becomes final." if self.state == self.State.OPEN else ""
