from django.db import models
from django.db.models import F, Q

from portal.accounts.models import Firm
from portal.records import Case, Facts, Period


class Affiliation(Case, Period):
    """Staff's confirmation that two members are affiliates, under a rulebook that asks for one."""

    route = "affiliations"
    inert = True

    class State(models.TextChoices):
        CONFIRMED = "confirmed"
        ENDED = "ended"

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    affiliate = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    reference = models.CharField(max_length=20, unique=True)
    grounds = models.TextField()
    state = models.CharField("status", max_length=20, choices=State, default=State.CONFIRMED)

    class Meta:
        constraints = [
            models.CheckConstraint(condition=Q(firm__lt=F("affiliate")), name="older_firm_first"),
            models.UniqueConstraint(
                fields=["firm", "affiliate"], condition=Q(state="confirmed"), name="confirmed_once"
            ),
        ]

    def __str__(self) -> str:
        return f"Affiliation {self.reference}"

    @classmethod
    def belonging_to(cls, firm_id: int) -> Q:
        return Q(firm_id=firm_id) | Q(affiliate_id=firm_id)

    @property
    def parties(self) -> tuple[int, ...]:
        return tuple(pk for pk in (self.firm_id, self.affiliate_id) if pk)

    @property
    def shown_as(self) -> tuple[str, str]:
        return "in_effect" if self.state == self.State.CONFIRMED else self.state, self.status

    def facts(self) -> Facts:
        return [
            ("Between", f"{self.firm} and {self.affiliate}"),
            ("Grounds", self.grounds),
            ("From", self.starts_at),
            ("Until", self.ends_at),
        ]

    def next_step(self) -> str:
        shared = "They reach tiers together in each month that is billed while this holds and each lists the other."
        return shared if self.state == self.State.CONFIRMED else ""
