from django.db import models
from django.db.models import Q

from membership.billing.models.invoices import Invoice, dollars_field
from membership.billing.models.ledger import Charge
from portal.accounts.models import Firm, User
from portal.records import Case, Facts, append_only


class WriteOff(Case):
    """The exchange gives up collecting part or all of an invoice, or of a charge that stands alone."""

    route = "write-offs"
    inert = True

    class State(models.TextChoices):
        PROPOSED = "proposed", "Awaiting a second person"
        APPROVED = "approved", "Written off"
        REJECTED = "rejected"
        REINSTATED = "reinstated"

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="write_offs")
    invoice = models.ForeignKey(Invoice, models.PROTECT, null=True, related_name="write_offs")
    charge = models.ForeignKey(Charge, models.PROTECT, null=True, related_name="write_offs")
    reference = models.CharField(max_length=20, blank=True, help_text="Its number, given when it is approved.")
    amount = dollars_field()
    reason = models.TextField(help_text="For staff.")
    state = models.CharField("status", max_length=20, choices=State, default=State.PROPOSED)
    proposed_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    approved_at = models.DateTimeField(null=True)
    reinstated_at = models.DateTimeField(null=True)

    class Meta:
        verbose_name = "write-off"
        constraints = [
            models.CheckConstraint(
                name="writes_off_one_debt",
                condition=Q(amount__gt=0) & (Q(invoice__isnull=True) ^ Q(charge__isnull=True)),
            ),
            models.UniqueConstraint(fields=["reference"], condition=~Q(reference=""), name="one_write_off_per_number"),
        ]
        triggers = append_only(may_change=("state",), set_once=("reference", "approved_at", "reinstated_at"))

    def __str__(self) -> str:
        return f"Write-off {self.reference}" if self.reference else f"Write-off of {self.debt.reference}"

    @classmethod
    def belonging_to(cls, firm_id: int) -> Q:
        return Q(firm_id=firm_id, approved_at__isnull=False)

    @property
    def debt(self) -> Invoice | Charge:
        debt = self.invoice or self.charge
        assert debt
        return debt

    @property
    def title(self) -> str:
        return self.reference or "Not yet numbered"

    def facts(self) -> Facts:
        return [
            ("Firm", self.firm),
            ("Of", self.debt),
            ("Amount", self.amount),
            ("Written off", self.approved_at),
            ("Reinstated", self.reinstated_at),
        ]

    def next_step(self) -> str:
        steps: dict[str, str] = {
            self.State.PROPOSED: "Someone other than its proposer must approve it. The firm has not been told.",
            self.State.APPROVED: "The exchange has stopped collecting this amount. It is not paid, and the exchange"
            " may reinstate it.",
            self.State.REINSTATED: "The amount was put back on the firm's account.",
        }
        return steps.get(self.state, "")


class WrittenOffPart(models.Model):
    """What a write-off took off one charge. It counts in that charge's `waived` until it is reinstated."""

    write_off = models.ForeignKey(WriteOff, models.PROTECT, related_name="parts")
    charge = models.ForeignKey(Charge, models.PROTECT, related_name="written_off_parts")
    amount = dollars_field()

    class Meta:
        ordering = ["pk"]
        triggers = append_only()

    def __str__(self) -> str:
        return f"{self.charge} in {self.write_off}"
