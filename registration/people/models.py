from datetime import datetime
from typing import Any

from django.db import models
from django.db.models import Min, Q, QuerySet

from portal.accounts.models import Firm
from portal.accounts.roles import FirmRole, StaffRole
from portal.casework import vault
from portal.casework.personal import MASK
from portal.clock import rules_in_force
from portal.records import Case, Facts, Period, no_overlap

# Who may read filings and disqualifications, which hold people's histories.
READERS = (
    *(FirmRole.ADMINISTRATOR, FirmRole.COMPLIANCE),
    *(StaffRole.REGISTRATION, StaffRole.REGULATION, StaffRole.EXECUTIVE, StaffRole.AUDITOR),
)


class Sealed(models.Model):
    """Answers that are encrypted as a whole."""

    sealed = models.TextField(blank=True)

    class Meta:
        abstract = True

    @property
    def answers(self) -> dict[str, Any]:
        return vault.unseal(self.sealed)

    @answers.setter
    def answers(self, answers: dict[str, Any]) -> None:
        self.sealed = vault.Sealer().value(answers) if answers else ""


class Person(Case, Sealed):
    """Someone as one firm knows them. Only `linked_crd`, which staff set, joins two firms' records."""

    route = "people"

    class State(models.TextChoices):
        ACTIVE = "active", "With the firm"
        LEFT = "left"

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="people")
    first_name = models.CharField(max_length=200)
    middle_name = models.CharField(max_length=200, blank=True)
    last_name = models.CharField(max_length=200)
    suffix = models.CharField(max_length=20, blank=True, db_default="", default="")
    crd_number = models.CharField(max_length=9, blank=True)
    employee_id = models.CharField(max_length=200, blank=True)
    email = models.EmailField(blank=True)
    email_corrected_at = models.DateTimeField(null=True)
    position = models.CharField(max_length=200, blank=True)
    started_on = models.DateField(null=True)
    left_on = models.DateField(null=True)
    state = models.CharField("status", max_length=20, choices=State, default=State.ACTIVE)
    exemption = models.CharField(max_length=40, blank=True)
    linked_crd = models.CharField(max_length=9, blank=True, db_index=True)
    u4_filed_at = models.DateTimeField(null=True, help_text="From then on, only a Form U4 changes who they are.")
    fingerprints = models.CharField(max_length=300, blank=True, help_text="How the requirement was met.")

    class Meta:
        verbose_name_plural = "people"
        indexes = [models.Index(fields=["last_name", "-id"], name="people_as_listed")]
        constraints = [
            models.UniqueConstraint(fields=["firm", name], condition=~Q(**{name: ""}), name=f"one_person_per_{name}")
            for name in ("crd_number", "employee_id")
        ]

    def __str__(self) -> str:
        return " ".join(filter(None, [self.first_name, self.middle_name, self.last_name, self.suffix]))

    def everywhere(self) -> "QuerySet[Person]":
        """This record, and those at other firms that staff have linked to it."""
        return (
            Person.objects.filter(linked_crd=self.linked_crd) if self.linked_crd else Person.objects.filter(pk=self.pk)
        )

    def facts(self) -> Facts:
        exemption = rules_in_force().exemptions.get(self.exemption)
        confirmed = ", confirmed by the exchange" if self.linked_crd else ""
        return [
            ("Firm", self.firm),
            ("Position", self.position),
            ("Email", self.email),
            ("CRD number", f"{self.crd_number}{confirmed}" if self.crd_number else "None yet"),
            ("Employee ID", self.employee_id),
            ("Started", self.started_on),
            ("Left", self.left_on),
            (
                "Suspended from association since",
                self.suspensions.filter(ends_at=None).aggregate(at=Min("starts_at"))["at"],
            ),
            ("Social Security number and birth date", MASK if self.sealed else None),
            ("Fingerprints", self.fingerprints),
            ("Exempt from registering", exemption.title if exemption else None),
        ]


class Suspension(Period):
    """A time during which a person may not be associated with any member."""

    person = models.ForeignKey(Person, models.PROTECT, related_name="suspensions")
    rule = models.CharField(max_length=100, blank=True)

    class Meta:
        constraints = [no_overlap("one_suspension_at_a_time", "person")]

    def __str__(self) -> str:
        return f"Suspension of {self.person}"

    @classmethod
    def people_at(cls, at: datetime) -> QuerySet[Any]:
        return cls.objects.filter(cls.covering(at)).values("person")
