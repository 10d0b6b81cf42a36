from django.db import models
from django.db.models import Q, QuerySet

from membership.standing.models import Measure
from portal.accounts.models import Firm
from portal.casework.models import ReviewedCase
from portal.casework.sealed_fields import SealedTextField
from portal.clock import rules_in_force
from portal.records import Facts
from registration.people.models import READERS, Person

PANEL = "disqualification"  # a rulebook with such a panel has it decide, in place of staff


class Disqualification(ReviewedCase):
    """Of a person or, with none, of the firm itself."""

    route = "disqualifications"
    on_the_clock = True
    readers = READERS

    class Source(models.TextChoices):
        FIRM = "firm", "Reported by the firm"
        STAFF = "staff", "Entered by staff"
        U4 = "u4", "Flagged from a Form U4"
        EARLIER = "earlier", "Flagged from an earlier case"

    class State(models.TextChoices):
        FLAGGED = "flagged", "Flagged, for staff to confirm"
        OPEN = "open", "Awaiting the application"
        OVERDUE = "overdue", "Application overdue"
        APPLIED = "applied", "Under review"
        DEFERRED = "deferred", "Deferred to another regulator"
        PERMITTED = "permitted"
        DISCONTINUED = "discontinued"
        DISMISSED = "dismissed"
        CLOSED = "closed"

    CONFIRMED = (State.OPEN, State.OVERDUE, State.APPLIED, State.DEFERRED)
    UNDECIDED = (State.FLAGGED, *CONFIRMED)

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="disqualifications")
    person = models.ForeignKey(Person, models.PROTECT, null=True, related_name="disqualifications")
    reference = models.CharField(max_length=20, unique=True)
    source = models.CharField(max_length=10, choices=Source)
    state = models.CharField("status", max_length=20, choices=State)
    nature = SealedTextField()
    event_on = models.DateField()
    learned_on = models.DateField(null=True)
    due_at = models.DateTimeField(null=True)
    statement = SealedTextField(blank=True)
    signed_by = models.CharField(max_length=410, blank=True)
    applied_at = models.DateTimeField(null=True)
    late = models.BooleanField(default=False)
    conditions = SealedTextField(blank=True)
    answer = SealedTextField(blank=True, help_text="The U4's question and outcome that flagged it.")
    earlier = models.ForeignKey("self", models.PROTECT, null=True, related_name="later", help_text="What it takes up.")
    termination = models.OneToOneField(Measure, models.PROTECT, null=True, related_name="+")

    def __str__(self) -> str:
        return f"Case {self.reference}"

    @property
    def subject(self) -> Person | Firm:
        return self.person or self.firm

    @property
    def is_for_a_panel(self) -> bool:
        return PANEL in rules_in_force().panels and self.state in (self.State.OVERDUE, self.State.APPLIED)

    @property
    def status(self) -> str:
        late = ", filed late" if self.late and self.state == self.State.APPLIED else ""
        return "Permitted with conditions" if self.conditions else f"{super().status}{late}"

    @classmethod
    def unanswered_for(cls, person: Person) -> "QuerySet[Disqualification]":
        """Cases that never ended in this person's favour, and that no case of this record of them has taken up.

        Leaving and returning, changing firm, or being added to the roster afresh does not lose one.
        """
        namesakes = Q(
            firm_id=person.firm_id,
            person__first_name__iexact=person.first_name,
            person__last_name__iexact=person.last_name,
        )
        theirs = cls.objects.filter(Q(person__in=person.everywhere()) | namesakes)
        adverse = Q(state__in=[cls.State.CLOSED, cls.State.DISCONTINUED]) | (
            Q(state__in=cls.CONFIRMED) & ~Q(person=person)
        )
        return (
            theirs.filter(adverse)
            .exclude(later__person=person)
            .exclude(Q(earlier__person=person) & ~Q(person=person))
            .order_by("pk")
        )

    def facts(self) -> Facts:
        return [
            ("Statutory disqualification of", self.subject),
            ("Firm", self.firm if self.person else None),
            ("How it came up", self.get_source_display()),
            ("What happened", self.nature),
            ("It happened on", self.event_on),
            ("The firm learned of it on", self.learned_on),
            ("Application due", self.due_at),
            ("Application filed", self.applied_at),
            ("Why it should be permitted", self.statement),
            ("Signed by", self.signed_by),
            ("Conditions", self.conditions),
        ]

    def next_step(self) -> str:
        if self.is_for_a_panel:
            late = "" if self.applied_at else " The firm can still apply, and the panel may weigh the lateness."
            return f"A panel decides after a hearing, and nothing changes until that is final.{late}"
        steps: dict[str, str] = {
            self.State.FLAGGED: "Staff confirm or dismiss it. The time to apply runs from the event itself.",
            self.State.OPEN: "To continue, the firm files an application with the record and a plan of supervision.",
            self.State.OVERDUE: "The firm can still apply. The exchange may weigh the lateness, or discontinue.",
            self.State.APPLIED: "The exchange permits, sets conditions, or discontinues.",
            self.State.DISCONTINUED: "The letter says when this takes effect.",
            self.State.DEFERRED: "The exchange waits for the other regulator, and then decides.",
        }
        return steps.get(self.state, "")
