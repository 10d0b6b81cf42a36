from uuid import uuid4

from django.db import models

from portal.accounts.models import Firm
from portal.casework.models import Event
from portal.records import append_only


class Publication(models.Model):
    """Points at an event that told the trading system a firm's whole entitlement. The latest ones are the snapshot."""

    event = models.OneToOneField(Event, models.PROTECT, primary_key=True)
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+", db_index=False)

    class Meta:
        indexes = [models.Index(fields=["firm", "-event"], name="latest_publication")]
        triggers = append_only()

    def __str__(self) -> str:
        return str(self.event)

    @property
    def entitlement(self) -> dict:
        return dict(self.event.data["entitlement"])


class Revision(models.Model):
    """It changes whenever the firm is settled, so a process can tell whether the answer that it has still holds."""

    firm = models.OneToOneField(Firm, models.PROTECT, primary_key=True, related_name="+")
    token = models.UUIDField(default=uuid4)
    at = models.DateTimeField()

    def __str__(self) -> str:
        return str(self.token)
