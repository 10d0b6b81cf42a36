from collections.abc import Iterable
from datetime import date, datetime, timedelta
from functools import reduce
from operator import or_
from typing import Any

from django.db import models
from django.db.models import F, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce

from portal import wording
from portal.accounts.models import Firm, User
from portal.accounts.roles import StaffRole
from portal.casework.models.base import AboutCase
from portal.prepared import prepared, together
from portal.records import Case, Facts, append_only
from portal.rows import inserting
from portal.rulebook.calendar import TradingCalendar
from portal.rulebook.clocks import Clock
from portal.rulebook.schema import Rules

SECOND = timedelta(seconds=1)


class Closure(Case):
    """A day on which the exchange is closed although the NYSE's published calendar has it open."""

    route = "closures"
    state = "closed"
    status = "Closed"

    day = models.DateField(unique=True)
    reason = models.CharField(max_length=200)

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return f"Closure on {wording.day(self.day)}"

    @classmethod
    def belonging_to(cls, firm_id: int) -> Q:
        return Q()

    @classmethod
    def calendar(cls, rules: Rules) -> TradingCalendar:
        return rules.calendar(frozenset(closed_days()))

    def facts(self) -> Facts:
        return [("Day", self.day), ("Reason", self.reason)]


@prepared
def closed_days() -> QuerySet[Closure, date]:
    return Closure.objects.values_list("day", flat=True)


class Deadline(AboutCase):
    route = "deadlines"

    class State(models.TextChoices):
        OPEN = "open"
        PAUSED = "paused"
        MET = "met"
        PASSED = "passed"
        CANCELLED = "cancelled"

    RUNNING = (State.OPEN, State.PAUSED)

    kind = models.CharField(max_length=60)
    title = models.CharField(max_length=200)
    firm = models.ForeignKey(Firm, models.PROTECT, null=True, related_name="+")
    staff_only = models.BooleanField(default=False)
    rule = models.CharField(max_length=100, blank=True)
    # A copy, because a running clock keeps the rule in force at its start. Null when staff chose the instant.
    clock = models.JSONField(null=True)
    started_at = models.DateTimeField()
    opened_at = models.DateTimeField(help_text="When it was entered, which may be after it was due.")
    extra_days = models.PositiveIntegerField(default=0)
    due_at = models.DateTimeField("due")
    takes_effect = models.BooleanField(default=False, help_text="It marks a change, not a last second to act in.")
    state = models.CharField("status", max_length=20, choices=State, default=State.OPEN)
    closed_at = models.DateTimeField(null=True)
    wake_at = models.DateTimeField(help_text="When the sweep next has work to do: a reminder, or the consequence.")
    failure = models.TextField(blank=True)

    class Meta:
        indexes = [
            models.Index(fields=["due_at", "id"], name="deadlines_as_listed"),
            models.Index(fields=["wake_at"], condition=Q(state="open"), name="deadlines_to_sweep"),
            models.Index(fields=["firm", "due_at"], condition=Q(state="open"), name="open_deadlines_of_firm"),
            models.Index(fields=["due_at"], condition=~Q(failure=""), name="deadlines_that_failed"),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["case_id", "kind"], condition=Q(state__in=["open", "paused"]), name="one_running_clock"
            )
        ]

    def __str__(self) -> str:
        return self.title

    @classmethod
    def belonging_to(cls, firm_id: int) -> Q:
        return Q(firm_id=firm_id, staff_only=False)

    @classmethod
    def running(cls, case: Case) -> QuerySet[Any]:
        return cls._default_manager.filter(case_id=case.public_id, state__in=cls.RUNNING)

    @property
    def status(self) -> str:
        return self.get_state_display()

    @staticmethod
    def overdue_at(at: datetime) -> Q:
        """As `is_overdue`. Due instants are whole seconds."""
        return Q(state="open", due_at__lte=at) & (Q(takes_effect=True) | Q(due_at__lte=at - SECOND))

    @property
    def passes_at(self) -> datetime:
        """Acting in the due second is on time, but a change happens as that second begins."""
        return self.due_at if self.takes_effect else self.due_at + SECOND

    def is_overdue(self, at: datetime) -> bool:
        return at >= self.passes_at

    def recount(self, calendar: TradingCalendar, at: datetime) -> None:
        """Work out when it is due, and when the next reminder after `at` goes out."""
        reminders = []
        if self.clock:
            clock = Clock.model_validate(self.clock)
            self.due_at = clock.due(self.started_at, calendar, self.extra_days)
            last_day = calendar.day_of(self.due_at)
            reminders = [calendar.open(last_day - timedelta(days=days)) for days in clock.remind_days]
        self.wake_at = min([self.passes_at, *(reminder for reminder in reminders if reminder > at)])


class Task(AboutCase):
    """Something for a staff role to do or, with no role, for the firm. It shows its age."""

    route = "tasks"

    key = models.CharField(max_length=60)
    title = models.CharField(max_length=300)
    rule = models.CharField(max_length=100, blank=True)
    firm = models.ForeignKey(Firm, models.PROTECT, null=True, related_name="+")
    role = models.CharField(max_length=20, choices=StaffRole, blank=True)
    assignee = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    by_hand = models.BooleanField(default=False, help_text="No action of its own closes it: staff mark it as done.")
    urgent = models.BooleanField(default=False)
    missed_at = models.DateTimeField(null=True, help_text="The deadline whose passing this task is about.")
    opened_at = models.DateTimeField()
    closed_at = models.DateTimeField(null=True)

    class Meta:
        indexes = [models.Index(fields=["firm", "role"], condition=Q(closed_at=None), name="open_tasks_of_firm")]
        constraints = [
            models.UniqueConstraint(fields=["case_id", "key"], condition=Q(closed_at=None), name="one_open_task")
        ]

    def __str__(self) -> str:
        return self.title

    @classmethod
    def belonging_to(cls, firm_id: int) -> Q:
        return Q(firm_id=firm_id, role="")

    @staticmethod
    def of_kinds(kinds: Iterable[tuple[str, str]]) -> Q:
        """Each kind is a case's route and a task's key."""
        return reduce(or_, (Q(case_route=route, key=key) for route, key in kinds), Q(pk=None))

    def open_or_refresh(self) -> None:
        """If the case has this task open, that one gets the latest words. The ORM has no upsert on a partial index."""
        refresh = "DO UPDATE SET title = excluded.title, rule = excluded.rule, missed_at = excluded.missed_at"
        together(inserting([self], f"ON CONFLICT (case_id, key) WHERE closed_at IS NULL {refresh}"))

    @classmethod
    def open_for(cls, user: User) -> QuerySet[Any]:
        """Those marked urgent, then by the missed or nearest deadline on the case, then by age."""
        running = Deadline.visible_to(user).filter(case_id=OuterRef("case_id"), state=Deadline.State.OPEN)
        tasks: QuerySet[Any] = cls.visible_to(user).filter(closed_at=None).select_related("firm", "assignee")
        tasks = tasks.annotate(due_at=Coalesce("missed_at", Subquery(running.order_by("due_at").values("due_at")[:1])))
        return tasks.order_by("-urgent", F("due_at").asc(nulls_last=True), "opened_at", "pk")
