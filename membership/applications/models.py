from typing import Any

from django.db import models
from django.db.models import Q

from membership.billing.models import Charge
from membership.permits.models import Posting
from portal.accounts.models import Firm, User
from portal.casework.models import Document, ReviewedCase
from portal.clock import rules_in_force
from portal.records import Facts, append_only


class Application(ReviewedCase):
    """`answers` and `documents` are the applicant's working copy. Staff decide on `filed`, the last submission."""

    route = "applications"

    class State(models.TextChoices):
        DRAFT = "draft"
        SUBMITTED = "submitted", "Under review"
        INFORMATION_REQUESTED = "information_requested", "Waiting for an answer"
        ON_HOLD = "on_hold", "On hold"
        APPROVED = "approved"
        DENIED = "denied"
        WITHDRAWN = "withdrawn"
        LAPSED = "lapsed"

    PENDING = (State.SUBMITTED, State.INFORMATION_REQUESTED, State.ON_HOLD)
    OPEN = (State.DRAFT, *PENDING)

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="applications")
    reference = models.CharField(max_length=20, unique=True)
    waive_in = models.BooleanField(default=False)
    state = models.CharField("status", max_length=30, choices=State, default=State.DRAFT)
    answers = models.JSONField(default=dict)
    documents = models.ManyToManyField(Document, related_name="+")
    amending = models.BooleanField(default=False)
    asked = models.BooleanField(default=False, help_text="A question is waiting for its answer.")
    filed = models.OneToOneField("Submission", models.PROTECT, null=True, related_name="+")
    filed_at = models.DateTimeField(null=True, help_text="When it was first submitted.")
    fee = models.OneToOneField(Charge, models.PROTECT, null=True, related_name="+")
    posting = models.OneToOneField(Posting, models.PROTECT, null=True, related_name="+")
    review_ended_at = models.DateTimeField(null=True)
    closed_at = models.DateTimeField(null=True)
    conditions = models.TextField(blank=True)
    grounds = models.TextField(blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["firm"], condition=Q(closed_at=None), name="one_open_application")
        ]

    def __str__(self) -> str:
        return f"Application {self.reference}"

    @property
    def is_editable(self) -> bool:
        return self.state == self.State.DRAFT or self.amending

    @property
    def filed_answers(self) -> dict[str, Any]:
        return dict(self.filed.answers) if self.filed else {}

    @property
    def requested(self) -> dict[str, int]:
        """The number of permits in each capacity that was applied for."""
        return {capacity: count for capacity, count in sorted(self.filed_answers.get("permits", {}).items()) if count}

    @property
    def form_title(self) -> str:
        return "Waive-in" if self.waive_in else "Full application"

    @property
    def status(self) -> str:
        return "Approved with conditions" if self.conditions else super().status

    def facts(self) -> Facts:
        rules = rules_in_force()
        return [
            ("Firm", self.firm),
            ("Form", self.form_title),
            ("Asks for", [f"{count} as {rules.capacity_title(key)}" for key, count in self.requested.items()]),
            ("Filed", self.filed_at),
            ("Version", self.filed.version if self.filed and self.filed.version > 1 else None),
            ("Fee", self.fee),
            ("Closed", self.closed_at),
            ("Conditions", self.conditions),
            ("Grounds", self.grounds),
        ]

    def next_step(self) -> str:
        if self.state == self.State.SUBMITTED and self.fee and not self.fee.is_paid:
            return f"The application cannot be approved until its fee is paid. {self.fee.summary()}"
        if self.state == self.State.APPROVED and not self.requested:
            return "The member that the firm succeeds now gives notice of the transfer, and the firm accepts it."
        steps: dict[str, str] = {
            self.State.DRAFT: "The firm completes each part, then reviews and submits. Nothing is filed until then.",
            self.State.SUBMITTED: "The exchange's membership staff review it, and decide in writing.",
            self.State.INFORMATION_REQUESTED: "The firm answers the exchange's question, and the review goes on.",
            self.State.ON_HOLD: "The exchange has put off its decision. Any time limit stands still meanwhile.",
            self.State.APPROVED: "Each permit takes effect once its first fee is paid and any posting period has run.",
            self.State.DENIED: "The decision letter gives the grounds, the right of appeal and its last day.",
            self.State.WITHDRAWN: "The firm may start a new application.",
            self.State.LAPSED: "It was not completed in time and is deemed withdrawn. The firm may start a new one.",
        }
        return steps[self.state]


class Submission(models.Model):
    """What was submitted, exactly as it was."""

    application = models.ForeignKey(Application, models.PROTECT, related_name="submissions")
    version = models.PositiveIntegerField()
    answers = models.JSONField()
    documents = models.JSONField(help_text="Each one's id, title, file name and hash.")
    signatures = models.JSONField()
    pdf = models.OneToOneField(Document, models.PROTECT, related_name="+")
    submitted_at = models.DateTimeField()
    submitted_by = models.ForeignKey(User, models.PROTECT, related_name="+")

    class Meta:
        ordering = ["version"]
        constraints = [models.UniqueConstraint(fields=["application", "version"], name="one_submission_per_version")]
        triggers = append_only()

    def __str__(self) -> str:
        return f"{self.application}, version {self.version}"


class Signature(models.Model):
    application = models.ForeignKey(Application, models.PROTECT, related_name="signatures")
    text = models.TextField()
    sha256 = models.CharField(max_length=64, help_text="Of the text, in UTF-8.")
    name = models.CharField(max_length=200)
    position = models.CharField(max_length=200)
    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    signed_at = models.DateTimeField()

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return f"{self.name}, {self.position}"


class Question(models.Model):
    """The exchange's request for information, and the firm's answer."""

    application = models.ForeignKey(Application, models.PROTECT, related_name="questions")
    question = models.TextField()
    asked_at = models.DateTimeField()
    answer_by = models.DateTimeField(null=True)
    answer = models.TextField(blank=True)
    answered_at = models.DateTimeField(null=True)
    late = models.BooleanField(default=False)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.question


class Hold(models.Model):
    application = models.ForeignKey(Application, models.PROTECT, related_name="holds")
    began_at = models.DateTimeField()
    ended_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return f"Hold on {self.application}"


class Finding(models.Model):
    """Something that staff established. Only they see it."""

    class Kind(models.TextChoices):
        BROKER_DEALER = "broker_dealer", "Broker-dealer registration"
        OCC_NUMBER = "occ_number", "OCC number"
        AFFILIATE_STANDING = "affiliate_standing", "Good standing at the affiliate exchange"
        OTHER_MEMBERSHIP = "memberships", "Membership elsewhere"
        SUCCESSION = "succession", "Succession to a member"
        INTERVIEW = "interview"
        INVESTIGATION = "investigation"
        FINGERPRINTS = "fingerprints", "Fingerprint check"

    application = models.ForeignKey(Application, models.PROTECT, related_name="findings")
    kind = models.CharField(max_length=20, choices=Kind)
    subject = models.TextField(blank=True, help_text="What was verified. An amendment that changes it undoes this.")
    day = models.DateField(null=True, help_text="Null for an investigation that is still under way.")
    notes = models.TextField(blank=True)
    by = models.ForeignKey(User, models.PROTECT, related_name="+")

    class Meta:
        ordering = ["pk"]
        triggers = append_only()

    def __str__(self) -> str:
        return self.get_kind_display()
