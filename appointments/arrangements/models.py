from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q

from portal.accounts.models import Firm
from portal.casework.models import ReviewedCase
from portal.records import Facts, Period


class TradingAccount(ReviewedCase, Period):
    route = "trading-accounts"
    inert = True

    class State(models.TextChoices):
        OFFERED = "offered", "Awaiting its participants"
        SUBMITTED = "submitted", "Awaiting the exchange"
        ACTIVE = "active", "In use"
        REFUSED = "refused", "Disapproved"
        CLOSED = "closed"

    PENDING = (State.OFFERED, State.SUBMITTED)
    LIVE = (*PENDING, State.ACTIVE)

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="trading_accounts")
    reference = models.CharField(max_length=20, unique=True)
    number = models.CharField(max_length=60)
    carried_by = models.CharField(max_length=200)
    holds = models.CharField(max_length=200)
    partners = ArrayField(models.BigIntegerField(), default=list, help_text="The other firms in a joint account.")
    awaited = ArrayField(models.BigIntegerField(), default=list, help_text="Those that have yet to join.")
    state = models.CharField("status", max_length=20, choices=State)

    def __str__(self) -> str:
        return f"{'Joint account' if self.partners else 'Account'} {self.reference}"

    @classmethod
    def belonging_to(cls, firm_id: int) -> Q:
        return Q(firm_id=firm_id) | Q(partners__contains=[firm_id])

    @property
    def parties(self) -> tuple[int, ...]:
        return (self.firm_id, *self.partners) if self.firm_id else ()

    @property
    def joint(self) -> bool:
        return bool(self.partners)

    def facts(self) -> Facts:
        firms = Firm.objects.order_by("name")
        return [
            ("Filed by", self.firm),
            ("Joint with", list(firms.filter(pk__in=self.partners))),
            ("Yet to join", list(firms.filter(pk__in=self.awaited))),
            ("Number", self.number),
            ("Carried by", self.carried_by),
            ("It trades", self.holds),
            ("In use from", self.starts_at),
            ("Until", self.ends_at),
        ]

    def next_step(self) -> str:
        return "Nothing may be traded in it yet." if self.state in self.PENDING else ""
