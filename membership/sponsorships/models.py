from uuid import uuid4

from django.db import models
from django.db.models import Q, QuerySet

from portal.accounts.models import Firm
from portal.casework.models import ReviewedCase
from portal.clock import rules_in_force
from portal.records import Facts, Period


class Sponsorship(ReviewedCase, Period):
    """Access for someone who is not a member. `firm`, the sponsor, answers for all that they do."""

    route = "sponsorships"

    class State(models.TextChoices):
        REQUESTED = "requested", "Awaiting the clearing firm"
        FILED = "filed", "Awaiting the exchange"
        IN_EFFECT = "in_effect", "In effect"
        REVOKING = "revoking", "Being revoked"
        REVOKED = "revoked"
        DECLINED = "declined"
        REJECTED = "rejected"
        WITHDRAWN = "withdrawn"

    PENDING = (State.REQUESTED, State.FILED)
    IN_FORCE = (State.IN_EFFECT, State.REVOKING)
    LIVE = (*PENDING, *IN_FORCE)

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="sponsorships")
    clearing_firm = models.ForeignKey(Firm, models.PROTECT, null=True, related_name="sponsorships_cleared")
    occ_number = models.CharField(max_length=20, blank=True)
    reference = models.CharField(max_length=20, unique=True)
    state = models.CharField("status", max_length=20, choices=State)
    user_name = models.CharField(max_length=200)
    user_email = models.EmailField()
    signed_by = models.CharField(max_length=410)
    authorized_by = models.CharField(max_length=410, blank=True)
    filed_at = models.DateTimeField()
    suspended = models.BooleanField(default=False, help_text="The exchange's direction stands against it, as of now.")

    def __str__(self) -> str:
        return f"Sponsorship of {self.user_name}"

    @classmethod
    def belonging_to(cls, firm_id: int) -> Q:
        return Q(firm_id=firm_id) | Q(clearing_firm_id=firm_id)

    @property
    def parties(self) -> tuple[int, ...]:
        return tuple(pk for pk in (self.firm_id, self.clearing_firm_id) if pk)

    @property
    def status(self) -> str:
        return "Suspended by direction" if self.suspended and self.state in self.IN_FORCE else super().status

    def facts(self) -> Facts:
        return [
            ("Reference", self.reference),
            (rules_in_force().sponsorship.access.title, f"{self.user_name}, {self.user_email}"),
            ("Sponsor", self.firm),
            ("Signed for the sponsor by", self.signed_by),
            ("Clearing firm", self.clearing_firm),
            ("Authorized for it by", self.authorized_by),
            ("In effect from", self.starts_at),
            ("Until", self.ends_at),
        ]

    def next_step(self) -> str:
        steps: dict[str, str] = {
            self.State.REQUESTED: "The sponsor's clearing firm authorizes it or declines.",
            self.State.FILED: "Access begins when the exchange's staff accept the filing.",
            self.State.IN_EFFECT: "Its authorized traders have access for as long as the sponsor may trade.",
            self.State.REVOKED: "The sponsor stays responsible for what was done before it ended.",
        }
        return "" if self.suspended else steps.get(self.state, "")


class Trader(Period):
    public_id = models.UUIDField(default=uuid4, unique=True)
    sponsorship = models.ForeignKey(Sponsorship, models.PROTECT, related_name="traders")
    name = models.CharField(max_length=200)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.name


class Direction(Period):
    """The exchange's order to suspend the sponsored user or, with `trader`, one of its traders."""

    public_id = models.UUIDField(default=uuid4, unique=True)
    sponsorship = models.ForeignKey(Sponsorship, models.PROTECT, related_name="directions")
    trader = models.ForeignKey(Trader, models.PROTECT, null=True, related_name="directions")

    def __str__(self) -> str:
        return str(self.trader or self.sponsorship.user_name)

    @classmethod
    def standing_against(cls, sponsorship: Sponsorship) -> "QuerySet[Direction]":
        """Under any sponsorship of the same user, so that filing afresh is no way round one."""
        return cls.objects.filter(sponsorship__user_name__iexact=sponsorship.user_name, ends_at=None)
