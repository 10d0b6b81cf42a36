from django.db import models

from appointments.makers.models import MarketMaker


class QuarterVolume(models.Model):
    """A market maker's contracts on each day of a quarter. It can be deleted at any time, and is then counted again."""

    maker = models.ForeignKey(MarketMaker, models.CASCADE, db_index=False, related_name="+")
    quarter = models.DateField(help_text="Its first day.")
    marks = models.JSONField(help_text="The last execution, correction and quoting summary that it has taken in.")
    terms = models.JSONField(help_text="The registration's period and MPIDs.")
    turns = models.JSONField(help_text="By day, how many appointments had started or ended.")
    days = models.JSONField(help_text="By day: all contracts, those outside appointments, and those in quoted classes.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["maker", "quarter"], name="one_volume_a_quarter")]

    def __str__(self) -> str:
        return f"Volume of the quarter from {self.quarter}"
