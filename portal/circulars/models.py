from django.db import models
from django.db.models import Exists, OuterRef, Q

from portal.accounts.models import Firm, User
from portal.casework.models import Document
from portal.figures import Link
from portal.records import Case, Facts, append_only


class Circular(Case):
    """It cannot be changed once it is published. A later one can replace it."""

    route = "circulars"
    inert = True
    state, status = "published", "Published"

    reference = models.CharField(max_length=20, unique=True)
    title = models.CharField(max_length=200)
    body = models.TextField()
    published_at = models.DateTimeField("published")
    to_acknowledge = models.BooleanField()
    acknowledge_by = models.DateTimeField(null=True)
    replaces = models.ForeignKey("self", models.PROTECT, null=True, related_name="replacements")
    attachment = models.ForeignKey(Document, models.PROTECT, null=True, related_name="+")

    class Meta:
        triggers = append_only(may_change=("attachment",))

    def __str__(self) -> str:
        return f"{self.reference}: {self.title}"

    @classmethod
    def belonging_to(cls, firm_id: int) -> Q:
        """A firm that joins later reads the earlier ones too."""
        return Q(Exists(Firm.objects.filter(pk=firm_id, state__in=[Firm.State.APPROVED, Firm.State.MEMBER]))) | Q(
            Exists(Receipt.objects.filter(circular=OuterRef("pk"), firm=firm_id))
        )

    def facts(self) -> Facts:
        return [
            ("Published", self.published_at),
            ("Acknowledge by", self.acknowledge_by),
            ("Replaces", self.replaces and Link(str(self.replaces), self.replaces)),
            ("Replaced by", [Link(str(each), each) for each in self.replacements.all()]),
        ]


class Receipt(Case):
    """One firm's acknowledgment of one circular."""

    route = "acknowledgments"
    inert = True

    class State(models.TextChoices):
        DUE = "due", "To acknowledge"
        OVERDUE = "overdue"
        DONE = "done", "Acknowledged"

    circular = models.ForeignKey(Circular, models.PROTECT, related_name="receipts")
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    state = models.CharField("status", max_length=20, choices=State, default=State.DUE)
    by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    at = models.DateTimeField(null=True)
    late = models.BooleanField(default=False)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["circular", "firm"], name="one_receipt_per_firm")]

    def __str__(self) -> str:
        return f"Circular {self.circular}"

    @property
    def title(self) -> str:
        return str(self.circular)

    @property
    def status(self) -> str:
        return "Acknowledged late" if self.late else super().status

    def facts(self) -> Facts:
        return [("Firm", self.firm), *self.circular.facts(), ("Acknowledged by", self.by), ("Acknowledged", self.at)]
