from django.db import models

from portal import clock
from portal.casework.models import Chained
from portal.casework.models.base import to_witness
from portal.records import append_only


class DayDigest(Chained):
    """A table's rows with a key above `after`, up to `through`, hashed day by day. The next begins where it ends."""

    route = "day-digests"
    HASHED = ("table", "after", "through", "columns", "days", "made_at")

    table = models.CharField(max_length=40, help_text="Its route.")
    after = models.BigIntegerField()
    through = models.BigIntegerField()
    columns = models.JSONField(help_text="Those that were hashed, in order, so that a later one changes nothing.")
    days = models.JSONField(help_text="Each one's date, its bounds as they were then, its count of rows and its hash.")
    made_at = models.DateTimeField(default=clock.now)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["table", "after"], name="one_digest_after_a_key")]
        indexes = [to_witness("digests")]
        triggers = append_only(may_change=("witnessed",))

    def __str__(self) -> str:
        return f"Digest number {self.pk} (of {self.table}, keys {self.after + 1} to {self.through})"
