from typing import Any

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import QuerySet

from portal.accounts.models import Firm, User
from portal.casework.letters import cited
from portal.casework.models import ReviewedCase
from portal.records import Facts, Period, Record, no_overlap


class Part(models.TextChoices):
    NAME = "name", "The firm's name"
    APPLICATION = "application", "The grounds of the application"
    DECISION = "decision", "The findings and conditions"


def parts_field(help_text: str) -> Any:
    return ArrayField(models.CharField(max_length=20, choices=Part), default=list, help_text=help_text)


class Exemption(ReviewedCase):
    route = "exemptions"

    class State(models.TextChoices):
        APPLIED = "applied", "Under review"
        GRANTED = "granted"
        REFUSED = "refused"
        EXPIRED = "expired"
        REVOKED = "revoked"
        WITHDRAWN = "withdrawn"

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="exemptions")
    reference = models.CharField(max_length=20, unique=True)
    requirement = models.CharField(max_length=40, help_text="Its key in the rulebook.")
    title = models.CharField(max_length=200)
    rule = models.CharField(max_length=100, blank=True)
    grounds = models.TextField()
    contact = models.CharField(max_length=200)
    filed_at = models.DateTimeField("filed")
    confidential = parts_field("What the firm asks to keep out of the register.")
    confidential_because = models.TextField(blank=True)
    withheld = parts_field("What the exchange keeps out of it.")
    findings = models.TextField(blank=True)
    conditions = models.TextField(blank=True)
    expires_on = models.DateField(null=True, help_text="Its last day.")
    state = models.CharField("status", max_length=20, choices=State, default=State.APPLIED)

    def __str__(self) -> str:
        return f"Exemption {self.reference}"

    @property
    def status(self) -> str:
        return "Granted with conditions" if self.conditions and self.state == self.State.GRANTED else super().status

    def facts(self) -> Facts:
        return [
            ("Firm", self.firm),
            ("Exemption from", cited(self.title, self.rule)),
            ("Grounds", self.grounds),
            ("Contact", self.contact),
            ("Filed", self.filed_at),
            ("Confidentiality asked for", [Part(each).label for each in self.confidential]),
            ("Because", self.confidential_because),
            ("Kept out of the register", [Part(each).label for each in self.withheld]),
            ("Findings", self.findings),
            ("Conditions", self.conditions),
            ("Last day", self.expires_on),
        ]

    def next_step(self) -> str:
        applied = self.state == self.State.APPLIED
        return "The exchange decides in writing. Until then the requirement applies, and nothing is public." * applied


class Term(Period):
    """A time during which an exemption was in force."""

    exemption = models.ForeignKey(Exemption, models.PROTECT, related_name="terms")

    class Meta:
        constraints = [no_overlap("one_term_at_a_time", "exemption")]

    def __str__(self) -> str:
        return f"Term of {self.exemption}"


class Listed(Record):
    """An exemption as the public may know it. It holds nothing confidential for a search or an export to give away."""

    route = "exemption-register"

    exemption = models.OneToOneField(Exemption, models.PROTECT, related_name="+")
    name = models.CharField(max_length=200)
    title = models.CharField(max_length=200)
    rule = models.CharField(max_length=100, blank=True)
    grounds = models.TextField()
    outcome = models.CharField(max_length=40)
    findings = models.TextField()
    conditions = models.TextField(blank=True)
    decided_on = models.DateField()
    expires_on = models.DateField(null=True)

    def __str__(self) -> str:
        return f"{self.name}: {self.title}"

    @classmethod
    def visible_to(cls, user: User) -> QuerySet[Any]:
        return cls.objects.all()
