from django.db import models

from portal.accounts.models import Firm
from portal.records import Period, no_overlap
from registration.people.models import Person


class Cover(models.Model):
    """What is particular to one firm's coverage. Each change to it is an event on the firm."""

    firm = models.OneToOneField(Firm, models.PROTECT, primary_key=True, related_name="cover")
    waived = models.JSONField(default=dict, help_text="The reason for each requirement that the exchange has waived.")
    # As last looked at, to tell a loss from a gap that was always there.
    met = models.JSONField(default=list)
    unmet = models.JSONField(default=list)

    def __str__(self) -> str:
        return f"Coverage of {self.firm}"


class Designation(models.Model):
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="designations")
    post = models.CharField(max_length=40)
    person = models.ForeignKey(Person, models.PROTECT, related_name="designations")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["firm", "post"], name="one_holder_per_post")]

    def __str__(self) -> str:
        return f"{self.person}: {self.post}"


class Shortfall(Period):
    """A time during which a firm had failed to replace a required principal, and could only close positions."""

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="shortfalls")
    rule = models.CharField(max_length=100, blank=True)

    class Meta:
        constraints = [no_overlap("one_shortfall_at_a_time", "firm")]

    def __str__(self) -> str:
        return f"Shortfall of {self.firm}"
