import pgtrigger
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q

from membership.billing.models.fees import Line
from portal import wording
from portal.accounts.models import User
from portal.records import Case, Facts


class FeeSchedule(Case):
    """One version of the whole schedule. Once approved, it replaces every fee but the SEC's from its first day."""

    route = "fee-schedules"
    inert = True
    MOST_LINES = 1000
    IMPORTED = "Imported from "  # with its file's name, it names a draft until that is proposed

    class State(models.TextChoices):
        DRAFT = "draft"
        PROPOSED = "proposed", "Awaiting a second person"
        APPROVED = "approved"
        DISCARDED = "discarded"

    OPEN = (State.DRAFT, State.PROPOSED)

    reference = models.CharField(max_length=20, unique=True)
    name = models.CharField(max_length=200)
    state = models.CharField("status", max_length=20, choices=State, default=State.DRAFT)
    version = models.PositiveIntegerField(default=1, help_text="It rises with each change.")
    lines = models.JSONField(default=list, help_text="In order. Each has an `id` that stays with it.")
    last_line_id = models.PositiveIntegerField(default=0)
    effective_on = models.DateField(null=True, help_text="Its first day, which is given when it is proposed.")
    proposed_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    approved_at = models.DateTimeField(null=True)
    fee_ids = ArrayField(models.BigIntegerField(), default=list, help_text="Its lines as fees, once it is approved.")
    replaced_ids = ArrayField(
        models.BigIntegerField(), default=list, help_text="Single fees for its first day that were approved before it."
    )

    class Meta:
        triggers = [
            pgtrigger.Protect(
                name="frozen_once_approved",
                operation=pgtrigger.Update | pgtrigger.Delete,
                condition=pgtrigger.Q(old__state="approved"),
            )
        ]

    def __str__(self) -> str:
        return f"Schedule {self.reference}"

    @classmethod
    def belonging_to(cls, firm_id: int) -> Q:
        return Q(state=cls.State.APPROVED)

    @property
    def plain_lines(self) -> list[Line]:
        return [{name: value for name, value in line.items() if name != "id"} for line in self.lines]

    @property
    def given_name(self) -> str:
        return "" if self.name.startswith(self.IMPORTED) else self.name

    def with_id(self, line: Line) -> Line:
        self.last_line_id += 1
        return {"id": self.last_line_id, **line}

    def place_of(self, line_id: int | None) -> int | None:
        return next((place for place, line in enumerate(self.lines) if line["id"] == line_id), None)

    def facts(self) -> Facts:
        return [("Number", self.reference), ("Lines", len(self.lines)), ("Applies from", self.effective_on)]

    def next_step(self) -> str:
        if self.state == self.State.PROPOSED and self.effective_on:
            return f"Someone other than its proposer must approve it by {wording.day(self.effective_on)}."
        return "Members see nothing of it until a second person approves it." if self.state == self.State.DRAFT else ""
