from django.db import models

from membership.billing.models import Payment
from membership.billing.models.invoices import dollars_field
from portal import wording
from portal.records import append_only


class StatementLine(models.Model):
    """A receipt or a returned item as the bank reported it, kept so that the next statement can overlap this one.

    A receipt has the payments that it became. A returned item has those that it may take back.
    """

    day = models.DateField(db_index=True)
    amount = dollars_field(help_text="Below zero, a returned item.")
    reference = models.CharField(max_length=100, blank=True)
    check_number = models.CharField(max_length=100, blank=True)
    text = models.TextField(blank=True, help_text="All of it. A payment quotes up to 200 characters.")
    place = models.TextField(blank=True, help_text="Its account or running balance.")
    payments = models.ManyToManyField(Payment, related_name="statement_lines")

    class Meta:
        ordering = ["pk"]
        triggers = append_only()

    def __str__(self) -> str:
        return f"{wording.money(abs(self.amount))} on {wording.day(self.day)}"
