from typing import NamedTuple

from django.db import models
from django.db.models import Q

from membership.trades.models import Correction, Execution, Exercise, ExerciseCorrection, Revision
from portal.accounts.models import Firm
from portal.casework import locks
from portal.prepared import Statement, together
from portal.records import Record, append_only


class IndustryTotal(Record):
    """The contracts that all exchanges traded on a day, in some part of the market. The latest entry for it counts."""

    route = "industry-totals"

    day = models.DateField(db_index=True)
    name = models.CharField(max_length=20, help_text="As the schedule's tier tests name it.")
    contracts = models.BigIntegerField()
    entered_at = models.DateTimeField()

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return f"{self.name} on {self.day}"

    @classmethod
    def belonging_to(cls, firm_id: int) -> Q:
        return Q()


class Marks(NamedTuple):
    """The last key of each table that a run takes in. Nothing can still arrive below them."""

    executions: int = 0
    exercises: int = 0
    corrections: int = 0
    revisions: int = 0
    exercise_corrections: int = 0
    industry_totals: int = 0

    @classmethod
    def now(cls) -> "Marks":
        tables = Execution, Exercise, Correction, Revision, ExerciseCorrection, IndustryTotal
        last = ", ".join(f"(SELECT coalesce(max(id), 0) FROM {each._meta.db_table})" for each in tables)
        (keys,), loading = together(Statement(f"SELECT {last}"), locks.earliest_load())  # as in `trades.arrivals`
        return cls(keys[0] if loading is None else min(keys[0], loading), *keys[1:])


class Tally(models.Model):
    """Says what a month's daily totals hold. They can be deleted at any time, and are then counted again."""

    month = models.DateField(unique=True, help_text="Its first day.")
    cut = models.JSONField(help_text="The facts by which its totals are told apart.")
    marks = models.JSONField(default=dict)
    days = models.JSONField(null=True, help_text="All firms' contracts by day, with each class of unknown kind apart.")

    def __str__(self) -> str:
        return f"Daily totals of {self.month:%B %Y}"


class DailyTotal(models.Model):
    """What one MPID traded on one day in sides whose facts are alike, and so are priced alike."""

    tally = models.ForeignKey(Tally, models.CASCADE, db_index=False, related_name="totals")
    firm = models.ForeignKey(Firm, models.DO_NOTHING, db_constraint=False, db_index=False, related_name="+")
    day = models.DateField()
    mpid = models.CharField(max_length=4, db_collation="C")
    facts = models.TextField(db_collation="C", help_text="A JSON list, in the order of the tally's facts.")
    contracts = models.BigIntegerField()
    sales = models.DecimalField(max_digits=40, decimal_places=4, help_text="Dollars sold.")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["tally", "firm", "day", "mpid", "facts"], name="one_total_a_day")
        ]

    def __str__(self) -> str:
        return f"{self.mpid} on {self.day}"
