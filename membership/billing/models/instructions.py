from django.db import models
from django.db.models import Q

from portal.accounts.models import User
from portal.records import Case, Facts, append_only


class PaymentInstructions(Case):
    """Where money for the exchange is sent. A change is a new row, so that each invoice's can be traced."""

    route = "payment-instructions"
    inert = True

    class State(models.TextChoices):
        IN_EFFECT = "in_effect", "In effect"
        REPLACED = "replaced"

    FIELDS = ("beneficiary", "bank", "routing_number", "account_number", "swift_code", "address", "email", "phone")

    beneficiary = models.CharField("pay to", max_length=200)
    bank = models.CharField(max_length=200)
    routing_number = models.CharField(max_length=9)
    account_number = models.CharField(max_length=34)
    swift_code = models.CharField("SWIFT code", max_length=11, blank=True)
    address = models.TextField(help_text="The exchange's.")
    email = models.EmailField(help_text="For questions about a bill.")
    phone = models.CharField(max_length=40, blank=True)
    state = models.CharField("status", max_length=20, choices=State, default=State.IN_EFFECT)
    set_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    set_at = models.DateTimeField()

    class Meta:
        verbose_name = verbose_name_plural = "payment instructions"
        constraints = [models.UniqueConstraint(fields=["state"], condition=Q(state="in_effect"), name="one_way_to_pay")]
        triggers = append_only(may_change=("state",))

    def __str__(self) -> str:
        return "The exchange's bank details"

    @classmethod
    def belonging_to(cls, firm_id: int) -> Q:
        """Every firm reads those in effect, and none can pay to an old account by mistake."""
        return Q(state=cls.State.IN_EFFECT)

    @classmethod
    def in_effect(cls) -> "PaymentInstructions | None":
        return cls._default_manager.filter(state=cls.State.IN_EFFECT).first()

    def bank_facts(self) -> Facts:
        swift = [("SWIFT code", self.swift_code)] if self.swift_code else []
        return [
            ("Pay to", self.beneficiary),
            ("Bank", self.bank),
            ("Routing number (ABA)", self.routing_number),
            ("Account number", self.account_number),
            *swift,
        ]

    def contact_facts(self) -> Facts:
        return [
            ("The exchange's address", self.address),
            ("Questions", ", ".join(filter(None, [self.email, self.phone]))),
        ]

    def facts(self) -> Facts:
        return [*self.bank_facts(), *self.contact_facts(), ("Set", self.set_at)]

    def next_step(self) -> str:
        if self.state == self.State.REPLACED:
            return "Invoices that were issued while these were in effect still show them in their PDFs."
        return "With each transfer, quote the number of the invoice or the charge that it pays."
