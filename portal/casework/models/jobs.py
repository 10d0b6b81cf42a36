from datetime import timedelta
from typing import Any

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q, QuerySet

from portal import clock
from portal.accounts.models import User
from portal.casework.models.base import case_models
from portal.casework.sealed_fields import SealedJSONField
from portal.records import Case, Facts


class Job(Case):
    """Work that can take more than a second. Only whoever asked for it sees it."""

    route = "jobs"
    inert = True
    apart = True
    FILE_LIFE, LIFE = timedelta(days=1), timedelta(days=30)

    class State(models.TextChoices):
        QUEUED = "queued", "Waiting its turn"
        RUNNING = "running"
        DONE = "done"
        FAILED = "failed"

    UNFINISHED = (State.QUEUED, State.RUNNING)

    kind = models.CharField(max_length=40)
    title = models.CharField(max_length=300)
    owner = models.ForeignKey(User, models.PROTECT, related_name="+")
    roles = ArrayField(models.CharField(max_length=20), help_text="Those with which its owner asked.")
    subject_route = models.CharField(max_length=40, blank=True)
    subject_id = models.UUIDField(null=True, db_index=True, help_text="The case that it works on, if any.")
    arguments = SealedJSONField(default=dict)
    state = models.CharField("status", max_length=20, choices=State, default=State.QUEUED)
    step = models.CharField(max_length=100, blank=True)
    percent = models.PositiveSmallIntegerField(default=0)
    attempts = models.PositiveSmallIntegerField(default=0)
    alive_at = models.DateTimeField(null=True, help_text="When the process that runs it was last heard from.")
    asked_at = models.DateTimeField("asked for", default=clock.now)
    finished_at = models.DateTimeField(null=True)
    result = models.CharField(max_length=300, blank=True)
    refusal = SealedJSONField(null=True, help_text="Why it failed: `status`, `code`, `detail`, `rule` and `errors`.")
    filename = models.CharField(max_length=255, blank=True, help_text="Of its file, while that is kept.")

    class Meta:
        indexes = [models.Index(fields=["id"], condition=Q(state__in=["queued", "running"]), name="unfinished_jobs")]

    def __str__(self) -> str:
        return self.title

    @classmethod
    def visible_to(cls, user: User) -> QuerySet[Any]:
        """What it made may need any of the roles that asked for it."""
        return cls.objects.filter(owner=user.pk or 0, roles__contained_by=user.acting_roles)

    @property
    def is_small(self) -> bool:
        """It should take under a second, so a page may as well wait for it."""
        return bool(self.arguments.get("small"))

    @property
    def subject(self) -> Any:
        return self.subject_id and case_models()[self.subject_route]._default_manager.get(public_id=self.subject_id)

    def facts(self) -> Facts:
        kept_until = self.finished_at + self.FILE_LIFE if self.filename and self.finished_at else None
        return [
            ("About", self.subject),
            ("Asked for", self.asked_at),
            ("Finished", self.finished_at),
            ("The file is kept until", kept_until),
        ]

    def next_step(self) -> str:
        if self.state in self.UNFINISHED:
            return "You get a notice when it is done."
        return self.refusal["detail"] if self.refusal else self.result


class JobPart(models.Model):
    """A piece of the file that a job made, encrypted. Any host can serve it, and it is in no backup."""

    job = models.ForeignKey(Job, models.CASCADE, related_name="parts")
    sealed = models.BinaryField()

    def __str__(self) -> str:
        return f"Part of {self.job}"
