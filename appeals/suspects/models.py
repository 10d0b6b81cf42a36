from django.db import models
from django.db.models import Q

from portal import wording
from portal.accounts.models import Firm
from portal.records import Case, Facts


class Alert(Case):
    """One firm's suspect trades of one burst. The firm is notified of it once."""

    route = "error-alerts"
    inert = True
    apart = True  # raising one must not wait for the firm's own actions, which may be a long filing

    class State(models.TextChoices):
        OPEN = "open", "To file"
        CLOSED = "closed"

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    state = models.CharField("status", max_length=20, choices=State, default=State.OPEN)
    raised_at = models.DateTimeField()
    last_at = models.DateTimeField(help_text="When it last took in a trade.")
    count = models.IntegerField(default=0, help_text="Of its trades.")
    at_stake = models.DecimalField(max_digits=32, decimal_places=2, default=0)

    class Meta:
        indexes = [models.Index(fields=["firm"], condition=Q(state="open"), name="open_alerts")]

    def __str__(self) -> str:
        return f"Alert of {wording.instant(self.raised_at)}"

    @property
    def title(self) -> str:
        return str(self)

    @property
    def own_lock(self) -> str:
        return f"alerts of {self.firm_id}"

    def facts(self) -> Facts:
        return [("Firm", self.firm), ("Trades", f"{self.count:,}"), ("At stake", self.at_stake)]

    def next_step(self) -> str:
        if self.state == self.State.OPEN:
            return "These trades stand unless the firm files on them. The other side has not been told."
        return "Each of its trades has been filed on or corrected, or its time to file has run out."


class Suspect(models.Model):
    """A trade that the rule would change if the firm that it harmed were to file. `firm` and `side` are that firm's."""

    source_id = models.CharField(max_length=64, db_collation="C", unique=True)
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+", db_index=False)
    side = models.CharField(max_length=4, db_collation="C")
    at_stake = models.DecimalField(max_digits=28, decimal_places=2)
    due_at = models.DateTimeField(null=True, help_text="To file on an obvious error. Null if it is none.")
    catastrophic_due_at = models.DateTimeField(null=True, help_text="Null if it is no catastrophic error.")
    rule = models.CharField(max_length=100, blank=True, help_text="Of the first of those clocks.")
    found_at = models.DateTimeField()
    to_announce = models.BooleanField(default=False)
    alert = models.ForeignKey(Alert, models.PROTECT, null=True, related_name="suspects")

    class Meta:
        indexes = [
            models.Index(fields=["firm", "due_at"], name="suspects_by_deadline"),
            models.Index(fields=["firm", "catastrophic_due_at"], name="suspects_by_later_deadline"),
            models.Index(fields=["firm"], condition=Q(to_announce=True), name="suspects_to_announce"),
        ]

    def __str__(self) -> str:
        return f"Suspect trade {self.source_id}"


class Batch(models.Model):
    """Executions that have yet to be assessed: those with a key above `after`, up to `through`."""

    after = models.BigIntegerField(db_index=True)
    through = models.BigIntegerField()

    class Meta:
        verbose_name_plural = "batches"

    def __str__(self) -> str:
        return f"Executions {self.after + 1} to {self.through}"
