from uuid import uuid4

from django.db import models

from portal.clock import now
from portal.records import append_only


class DataKey(models.Model):
    id = models.UUIDField(primary_key=True, default=uuid4)
    wrapped = models.TextField()
    created_at = models.DateTimeField(default=now)

    class Meta:
        triggers = append_only(may_change=("wrapped",))

    def __str__(self) -> str:
        return f"Data key {self.pk}"
