from datetime import datetime, timedelta
from hashlib import sha256
from secrets import token_urlsafe
from typing import Self

import pgtrigger
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q

from portal import clock
from portal.accounts.models import Firm
from portal.casework.models import ReviewedCase
from portal.casework.sealed_fields import SealedTextField
from portal.records import Facts
from registration.people.models import READERS, Person, Sealed

LINK_LIFE = timedelta(days=7)
COPY_LIFE = timedelta(days=90)


class Filing(ReviewedCase, Sealed):
    """One version of a form. Once it is signed, the database refuses to change or delete it."""

    readers = READERS

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    reference = models.CharField(max_length=20, unique=True)
    previous = models.ForeignKey("self", models.PROTECT, null=True, related_name="+", help_text="What it amends.")
    signed_at = models.DateTimeField(null=True)
    filed_by = models.CharField(max_length=410, blank=True)
    filed_at = models.DateTimeField(null=True)
    late = models.BooleanField(default=False)
    crd_reference = models.CharField(max_length=200, blank=True, help_text="Of the firm's own filing with CRD.")
    # The link that is emailed to the individual: to sign a U4, or to fetch a copy of a U5.
    link_digest = models.CharField(max_length=64, blank=True, db_index=True)
    link_expires_at = models.DateTimeField(null=True)
    link_tries = models.PositiveSmallIntegerField(default=0, help_text="Wrong answers from whoever holds the link.")

    class Meta:
        abstract = True

    def new_link(self, expires_at: datetime) -> str:
        secret = token_urlsafe(32)
        self.link_digest, self.link_expires_at = sha256(secret.encode()).hexdigest(), expires_at
        self.link_tries = 0
        return secret

    @classmethod
    def opened_by(cls, secret: str) -> Self | None:
        digest = sha256(secret.encode()).hexdigest()
        return cls._default_manager.filter(link_digest=digest, link_expires_at__gt=clock.now()).first()


def kept_once_signed() -> list[pgtrigger.Trigger]:
    signed = pgtrigger.Q(old__signed_at__isnull=False)
    rewritten = pgtrigger.Q(old__sealed__df=pgtrigger.F("new__sealed")) | pgtrigger.Q(
        old__signed_at__df=pgtrigger.F("new__signed_at")
    )
    return [
        pgtrigger.Protect(name="frozen", operation=pgtrigger.Update, condition=signed & rewritten),
        pgtrigger.Protect(name="kept", operation=pgtrigger.Delete, condition=signed),
    ]


class U4(Filing):
    route = "u4-filings"
    on_the_clock = True
    inert = True

    class State(models.TextChoices):
        DRAFT = "draft"
        SENT = "sent", "Awaiting the individual"
        SIGNED = "signed", "Awaiting the firm's signature"
        FILED = "filed", "Under review"
        DEFICIENT = "deficient"
        ACCEPTED = "accepted"
        SUPERSEDED = "superseded"
        WITHDRAWN = "withdrawn"

    UNFILED = (State.DRAFT, State.SENT, State.SIGNED)

    person = models.ForeignKey(Person, models.PROTECT, related_name="u4s")
    state = models.CharField("status", max_length=20, choices=State, default=State.DRAFT)
    signed_by = models.CharField(max_length=200, blank=True)
    deficiencies = SealedTextField(blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["person"], condition=Q(state__in=["draft", "sent", "signed"]), name="one_unfiled_u4"
            )
        ]
        triggers = kept_once_signed()

    def __str__(self) -> str:
        return f"Form {self.reference}"

    @property
    def kind(self) -> str:
        return "Amendment" if self.previous_id else "Initial"

    def facts(self) -> Facts:
        return [
            ("Person", self.person),
            ("Firm", self.firm),
            ("Amends", self.previous),
            ("The link was sent to", self.answers.get("email") if self.state == self.State.SENT else None),
            ("The individual's link expires", self.link_expires_at if self.link_digest else None),
            ("Signed by the individual", self.signed_at),
            ("Countersigned by", self.filed_by),
            ("Filed late" if self.late else "Filed", self.filed_at),
            ("Reference of the firm's filing with CRD", self.crd_reference),
            ("Deficiencies", self.deficiencies),
        ]

    def next_step(self) -> str:
        if self.state == self.State.SENT and not self.link_digest:
            return (
                "The link was closed after too many wrong answers. Check the individual's details, and send it again."
            )
        steps: dict[str, str] = {
            self.State.DRAFT: "The firm completes each section, and sends it to the individual to sign.",
            self.State.SENT: "The individual reviews, corrects and signs it, through the link that was emailed.",
            self.State.SIGNED: "The firm countersigns, which files it with the exchange.",
            self.State.FILED: "Registration staff review it. The portal does not file it with CRD: the firm does that.",
            self.State.DEFICIENT: "The firm mends the deficiencies by amending it.",
            self.State.ACCEPTED: "Every category is decided. An approved one takes effect with its last condition.",
        }
        return steps.get(self.state, "")


class U5(Filing):
    route = "u5-filings"
    on_the_clock = True
    inert = True

    class State(models.TextChoices):
        DUE = "due"
        OVERDUE = "overdue"
        FILED = "filed"
        CANCELLED = "cancelled", "No longer owed"

    OWED = (State.DUE, State.OVERDUE)

    person = models.ForeignKey(Person, models.PROTECT, related_name="u5s")
    state = models.CharField("status", max_length=20, choices=State, default=State.DUE)
    ended_on = models.DateField()
    categories = ArrayField(models.CharField(max_length=10), default=list, help_text="Of a partial one.")
    copy = models.CharField(max_length=300, blank=True, help_text="How the person got theirs.")

    class Meta:
        triggers = kept_once_signed()

    def __str__(self) -> str:
        return f"Form {self.reference}"

    @property
    def kind(self) -> str:
        return "Amendment" if self.previous_id else "Partial" if self.categories else "Full"

    def facts(self) -> Facts:
        return [
            ("Person", self.person),
            ("Firm", self.firm),
            ("Kind", self.kind),
            ("Amends", self.previous),
            ("Categories ended", self.categories),
            ("Ended on", self.ended_on),
            ("Signed by", self.filed_by),
            ("Filed late" if self.late else "Filed", self.filed_at),
            ("Copy to the person", self.copy),
            ("Reference of the firm's filing with CRD", self.crd_reference),
        ]

    def next_step(self) -> str:
        return (
            "The firm files it, and the person gets a copy. A late one is marked late."
            if self.state in self.OWED
            else ""
        )
