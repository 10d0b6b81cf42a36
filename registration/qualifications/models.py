from django.db import models
from django.db.models import Func, Q

from membership.billing.models import Charge
from portal.accounts.models import Firm
from portal.casework.models import ReviewedCase
from portal.clock import rules_in_force
from portal.records import Facts, Period, Record, no_overlap
from registration.people.models import Person


class Registration(ReviewedCase, Period):
    """One person's registration with one firm, in one category."""

    route = "registrations"

    class State(models.TextChoices):
        PENDING = "pending", "Not yet effective"
        EFFECTIVE = "effective"
        INACTIVE = "inactive"
        ENDED = "ended"
        DENIED = "denied"

    HELD = (State.EFFECTIVE, State.INACTIVE)
    LIVE = (State.PENDING, *HELD)

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="registrations")
    person = models.ForeignKey(Person, models.PROTECT, related_name="registrations")
    reference = models.CharField(max_length=20, unique=True)
    category = models.CharField(max_length=10)
    state = models.CharField("status", max_length=20, choices=State, default=State.PENDING)
    requested_at = models.DateTimeField()
    approved_at = models.DateTimeField(null=True)
    fee = models.ForeignKey(Charge, models.PROTECT, null=True, related_name="+")
    waived = models.JSONField(default=dict, help_text="The reason for each waived exam.")
    revoked = models.BooleanField(default=False, help_text="The exchange ended it, so its exams must be taken again.")

    class Meta:
        constraints = [
            no_overlap(
                "one_registration_at_a_time",
                "person",
                Func("category", function="hashtext", output_field=models.IntegerField()),
            )
        ]

    def __str__(self) -> str:
        return f"{self.person} as {self.category}"

    @property
    def title(self) -> str:
        return rules_in_force().category_title(self.category)

    def facts(self) -> Facts:
        return [
            ("Person", self.person),
            ("Firm", self.firm),
            ("Category", self.title),
            ("Requested", self.requested_at),
            ("Effective", self.starts_at),
            ("Ended", self.ends_at),
        ]

    def next_step(self) -> str:
        steps: dict[str, str] = {
            self.State.PENDING: "It takes effect as soon as each check below is met.",
            self.State.INACTIVE: "The person may not act in it until their continuing education is done.",
        }
        return steps.get(self.state, "")


class Inactivity(Period):
    person = models.ForeignKey(Person, models.PROTECT, related_name="inactivities")

    class Meta:
        constraints = [no_overlap("one_inactivity_at_a_time", "person")]

    def __str__(self) -> str:
        return f"Inactivity of {self.person}"


class Result(Record):
    """Belongs to a CRD number or, for someone who has none, to one firm's record of them. Only staff list these."""

    crd_number = models.CharField(max_length=9, blank=True, db_index=True)
    person = models.ForeignKey(Person, models.PROTECT, null=True, related_name="+")
    day = models.DateField()

    class Meta:
        abstract = True

    @classmethod
    def belonging_to(cls, firm_id: int) -> Q:
        return Q(pk=None)

    @staticmethod
    def of(person: Person) -> Q:
        """A number that a firm has merely typed finds nothing."""
        own = Q(person__in=person.everywhere())
        return own | Q(crd_number=person.linked_crd) if person.linked_crd else own

    @property
    def home(self) -> Person | None:
        return self.person

    @property
    def person_id_shown(self) -> str:
        return str(self.person.public_id) if self.person else ""


class ExamResult(Result):
    route = "exam-results"

    exam = models.CharField(max_length=40)
    passed = models.BooleanField()
    last_registered_on = models.DateField(null=True, help_text="When a registration elsewhere that used it ended.")
    maintained = models.BooleanField(default=False, help_text="In the Maintaining Qualifications Program.")

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["crd_number", "person", "exam", "day"], nulls_distinct=False, name="one_result_a_sitting"
            )
        ]

    def __str__(self) -> str:
        exam = rules_in_force().exams.get(self.exam)
        return exam.title if exam else self.exam

    @property
    def title(self) -> str:
        return str(self)

    @property
    def result(self) -> str:
        return "Pass" if self.passed else "Fail"


class Education(Result):
    route = "education"

    year = models.PositiveSmallIntegerField()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["crd_number", "person", "year"], nulls_distinct=False, name="one_course_a_year"
            )
        ]

    def __str__(self) -> str:
        return f"Continuing education for {self.year}"


class Representative(ReviewedCase):
    """A person's approval to enter the firm's quotes and orders."""

    route = "representatives"

    class State(models.TextChoices):
        REQUESTED = "requested", "Under review"
        APPROVED = "approved"
        SUSPENDED = "suspended"
        WITHDRAWN = "withdrawn"
        DENIED = "denied"

    LIVE = (State.REQUESTED, State.APPROVED, State.SUSPENDED)

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="representatives")
    person = models.ForeignKey(Person, models.PROTECT, related_name="representations")
    reference = models.CharField(max_length=20, unique=True)
    state = models.CharField("status", max_length=20, choices=State, default=State.REQUESTED)
    conditions = models.TextField(blank=True)

    def __str__(self) -> str:
        return f"{self.person} as {rules_in_force().registration.trader.title}"

    def facts(self) -> Facts:
        return [("Person", self.person), ("Firm", self.firm), ("Conditions", self.conditions)]

    def next_step(self) -> str:
        steps: dict[str, str] = {
            self.State.REQUESTED: "The exchange's registration staff decide.",
            self.State.APPROVED: "The trading system lets this person trade while their registration is active.",
        }
        return steps.get(self.state, "")


class Approval(Period):
    """A time during which a representative was approved, under one name and one set of conditions."""

    representative = models.ForeignKey(Representative, models.PROTECT, related_name="approvals")
    name = models.CharField(max_length=610)
    conditions = models.TextField(blank=True)

    class Meta:
        constraints = [no_overlap("one_approval_at_a_time", "representative")]

    def __str__(self) -> str:
        return self.name
