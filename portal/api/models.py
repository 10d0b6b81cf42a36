from datetime import timedelta

from django.contrib.postgres.fields import ArrayField
from django.db import models

from portal import clock
from portal.accounts.models import User
from portal.casework.models import Job
from portal.casework.sealed_fields import SealedTextField


class Reply(models.Model):
    """What a POST with an Idempotency-Key answered, so that a retry gets the same answer and does nothing."""

    LIFE = timedelta(days=7)

    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    key = models.CharField(max_length=255)
    request_digest = models.CharField(max_length=64)
    status = models.PositiveSmallIntegerField()
    body = SealedTextField()
    roles = ArrayField(models.CharField(max_length=20), default=list, help_text="Those that the caller acted with.")
    job = models.ForeignKey(Job, models.CASCADE, null=True, related_name="+", help_text="Until there is a body.")
    created_at = models.DateTimeField(default=clock.now, db_index=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["user", "key"], name="one_reply_per_key")]

    def __str__(self) -> str:
        return self.key
