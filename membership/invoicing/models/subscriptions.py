from django.db import models

from membership.billing.models import Charge, Fee
from portal.accounts.models import Firm
from portal.records import Case, Facts, Period
from portal.rulebook.base import plural


class Subscription(Case, Period):
    """Ports, message packets or another monthly product that a member has ordered."""

    route = "subscriptions"

    class Kind(models.TextChoices):
        PORT = Fee.Kind.PORT.value, "Ports"
        PACKET = Fee.Kind.PACKET.value, "Message packets"
        PRODUCT = Fee.Kind.PRODUCT.value, "Another product"

    class State(models.TextChoices):
        ACTIVE = "active"
        ENDED = "ended"

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="subscriptions")
    reference = models.CharField(max_length=20, unique=True)
    kind = models.CharField(max_length=10, choices=Kind)
    product = models.CharField(max_length=20, blank=True, help_text="Its code in the fee schedule.")
    product_name = models.CharField(max_length=120, blank=True)
    quantity = models.PositiveIntegerField()
    label = models.CharField(max_length=200, blank=True)
    state = models.CharField("status", max_length=20, choices=State, default=State.ACTIVE)
    first_fee = models.ForeignKey(Charge, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"Order {self.reference}"

    @property
    def title(self) -> str:
        if self.product:
            return f"{self.quantity:,} of {self.product_name}"
        return plural(self.quantity, "port" if self.kind == self.Kind.PORT else "message packet")

    def facts(self) -> Facts:
        return [
            ("Firm", self.firm),
            ("For", self.title),
            ("Your label", self.label),
            ("From", self.starts_at),
            ("Until", self.ends_at),
            ("First month", self.first_fee),
        ]

    def next_step(self) -> str:
        return (
            "It is billed for each month that begins before you cancel it." if self.state == self.State.ACTIVE else ""
        )
