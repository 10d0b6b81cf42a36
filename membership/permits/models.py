from typing import Any

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q

from membership.billing.models import Charge
from portal.accounts.models import Firm
from portal.casework.models import Deadline, ReviewedCase
from portal.clock import rules_in_force
from portal.records import Case, Facts, Period, Record, no_overlap


class Posting(Case):
    """A name on the exchange's bulletin board, which everyone who is signed in can read."""

    route = "postings"

    class Kind(models.TextChoices):
        APPLICANT = "applicant"
        MEMBER = "member", "New member"
        REVOCATION = "revocation", "Letter revoked"

    class State(models.TextChoices):
        RUNNING = "running", "In its posting period"
        POSTED = "posted"
        WITHDRAWN = "withdrawn", "No longer posted"

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    kind = models.CharField(max_length=20, choices=Kind)
    name = models.CharField(max_length=200)
    note = models.CharField(max_length=300, blank=True)
    representative = models.CharField(max_length=200, blank=True)
    capacities = ArrayField(models.CharField(max_length=40))
    state = models.CharField("status", max_length=20, choices=State, default=State.POSTED)
    posted_at = models.DateTimeField()
    period = models.OneToOneField(Deadline, models.PROTECT, null=True, related_name="+")

    def __str__(self) -> str:
        return f"Posting of {self.name}"

    @classmethod
    def belonging_to(cls, firm_id: int) -> Q:
        return Q()

    @property
    def kind_title(self) -> str:
        return self.get_kind_display()

    @property
    def capacity_titles(self) -> list[str]:
        return [rules_in_force().capacity_title(key) for key in self.capacities]

    def facts(self) -> Facts:
        facts: Facts = [
            ("As", self.kind_title),
            ("Capacities", self.capacity_titles),
            ("Notice", self.note),
            ("Posted", self.posted_at),
        ]
        if self.period:
            title = rules_in_force().membership.representative.title
            facts += [(title, self.representative), ("Posting period ends", self.period.due_at)]
        return facts


class InCapacity(models.Model):
    capacity = models.CharField(max_length=40)

    class Meta:
        abstract = True

    @property
    def capacity_title(self) -> str:
        return rules_in_force().capacity_title(self.capacity)


class Permit(Case, Period, InCapacity):
    """One firm's holding of a numbered permit. On a transfer the number goes on in a new row."""

    route = "permits"

    class State(models.TextChoices):
        PENDING = "pending", "Issued, not yet effective"
        EFFECTIVE = "effective"
        SURRENDERED = "surrendered"
        TRANSFERRED = "transferred"
        TERMINATED = "terminated"

    OUTSTANDING = (State.PENDING, State.EFFECTIVE)

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="permits")
    number = models.PositiveIntegerField()
    state = models.CharField("status", max_length=20, choices=State, default=State.PENDING)
    issued_at = models.DateTimeField()
    conditions = models.TextField(blank=True)
    nominee = models.CharField(max_length=200, blank=True)
    first_fee: Any = models.ForeignKey(
        Charge, models.PROTECT, null=True, related_name="+", help_text="None if it moved in."
    )
    posting = models.ForeignKey(Posting, models.PROTECT, null=True, related_name="+")

    class Meta:
        constraints = [no_overlap("one_holder_at_a_time", "number")]

    def __str__(self) -> str:
        return f"{rules_in_force().terms.permit} {self.number}"

    @property
    def title(self) -> str:
        return str(self)

    def facts(self) -> Facts:
        mpids = Mpid.objects.filter(firm=self.firm, capacity=self.capacity, ends_at=None)
        return [
            ("Held by", self.firm),
            ("Capacity", self.capacity_title),
            ("MPID", [mpid.code for mpid in mpids] if self.state in self.OUTSTANDING else None),
            ("Issued", self.issued_at),
            ("Effective", self.starts_at),
            ("Ended", self.ends_at),
            ("First fee", self.first_fee if self.first_fee and self.first_fee.firm_id == self.firm_id else None),
            ("Conditions", self.conditions),
            (rules_in_force().membership.representative.title, self.nominee),
        ]

    def next_step(self) -> str:
        return "It takes effect as soon as each check below is met." if self.state == self.State.PENDING else ""


class Mpid(Record, Period, InCapacity):
    """The four letters by which the trading system knows a firm in one capacity."""

    route = "mpids"

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="mpids")
    code = models.CharField(max_length=4, db_index=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["code"], condition=Q(ends_at=None), name="one_firm_per_mpid")]

    def __str__(self) -> str:
        return self.code


class PermitRequest(ReviewedCase, InCapacity):
    route = "permit-requests"

    class State(models.TextChoices):
        SUBMITTED = "submitted", "Under review"
        APPROVED = "approved"
        DENIED = "denied"
        WITHDRAWN = "withdrawn"

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    reference = models.CharField(max_length=20, unique=True)
    quantity = models.PositiveIntegerField()
    reason = models.TextField(blank=True)
    state = models.CharField("status", max_length=20, choices=State, default=State.SUBMITTED)
    filed_at = models.DateTimeField()
    posting = models.ForeignKey(Posting, models.PROTECT, null=True, related_name="+")

    def __str__(self) -> str:
        return f"Request {self.reference}"

    def facts(self) -> Facts:
        return [
            ("Firm", self.firm),
            ("Capacity", self.capacity_title),
            ("How many", self.quantity),
            ("Reason", self.reason),
            ("Filed", self.filed_at),
        ]

    def next_step(self) -> str:
        return "The exchange's membership staff decide, in writing." if self.state == self.State.SUBMITTED else ""


class Transfer(ReviewedCase):
    """A member's notice that all its permits pass to an affiliate or successor."""

    route = "transfers"

    class Cause(models.TextChoices):
        CHANGE_OF_CONTROL = "change_of_control", "Change of control"
        REORGANIZATION = "reorganization", "Corporate reorganization"

    class State(models.TextChoices):
        OFFERED = "offered", "Awaiting the successor"
        ACCEPTED = "accepted", "Awaiting the exchange"
        COMPLETED = "completed"
        REFUSED = "refused"
        WITHDRAWN = "withdrawn"

    PENDING = (State.OFFERED, State.ACCEPTED)

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    successor = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    reference = models.CharField(max_length=20, unique=True)
    cause = models.CharField(max_length=20, choices=Cause)
    explanation = models.TextField()
    state = models.CharField("status", max_length=20, choices=State, default=State.OFFERED)
    filed_at = models.DateTimeField()
    posting = models.ForeignKey(Posting, models.PROTECT, null=True, related_name="+")

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["firm"], condition=Q(state__in=["offered", "accepted"]), name="one_pending_transfer"
            )
        ]

    def __str__(self) -> str:
        return f"Transfer {self.reference}"

    @classmethod
    def belonging_to(cls, firm_id: int) -> Q:
        return Q(firm_id=firm_id) | Q(successor_id=firm_id)

    @property
    def parties(self) -> tuple[int, ...]:
        return tuple(pk for pk in (self.firm_id, self.successor_id) if pk)

    def facts(self) -> Facts:
        return [
            ("From", self.firm),
            ("To", self.successor),
            ("Cause", self.get_cause_display()),
            ("Explanation", self.explanation),
            ("Filed", self.filed_at),
        ]

    def next_step(self) -> str:
        steps: dict[str, str] = {
            self.State.OFFERED: f"The administrator of {self.successor} accepts or declines.",
            self.State.ACCEPTED: "Staff confirm that the successor qualifies. The permits then move, with no gap.",
        }
        return steps.get(self.state, "")
