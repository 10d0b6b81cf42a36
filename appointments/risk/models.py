from typing import Any

from django.db import models
from django.db.models import Q, QuerySet

from portal import clock
from portal.accounts.models import Firm, User
from portal.clock import rules_in_force
from portal.records import Case, Facts, append_only


class Action(models.TextChoices):
    NOTIFY = "notify", "Notify only"
    BLOCK = "block", "Block only"
    CANCEL = "cancel", "Remove quotes in the class"
    CANCEL_AND_BLOCK = "cancel_and_block", "Cancel and block"


class Kill(models.TextChoices):
    AUCTION = "cancel_auction_only", "Cancel auction-only orders"
    GTC = "cancel_gtc", "Cancel good-till-cancelled orders"
    REST = "cancel_others", "Cancel all other orders and quotes"
    BLOCK = "block", "Block new orders and quotes"


def control_title(key: str) -> str:
    controls = rules_in_force().risk_controls
    return controls[key].title if key in controls else key


def limit_facts(limits: dict[str, int]) -> Facts:
    return [(control_title(key), f"{value:,}") for key, value in limits.items()]


class ForTrading(Case):
    """The trading system reads every firm's."""

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")

    class Meta:
        abstract = True

    @classmethod
    def visible_to(cls, user: User) -> QuerySet[Any]:
        return cls._default_manager.all() if user.is_trading_system else super().visible_to(user)


class Setting(ForTrading):
    """One MPID, or one sub-ID of it, as it is now. Its instructions are its history."""

    route = "risk-settings"
    on_the_clock = True

    class State(models.TextChoices):
        ACTIVE = "active"
        BLOCKED = "blocked", "Blocked by the kill switch"

    mpid = models.CharField(max_length=4)
    sub_id = models.CharField(max_length=20, blank=True)
    limits = models.JSONField(default=dict, help_text="As the firm chose them.")
    action = models.CharField(max_length=20, choices=Action, blank=True)
    blocked_by_staff = models.BooleanField(default=False)
    exclude_ioc = models.BooleanField(default=False)
    state = models.CharField("status", max_length=20, choices=State, default=State.ACTIVE)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["firm", "mpid", "sub_id"], name="one_setting_a_scope")]

    def __str__(self) -> str:
        return f"Risk settings of {self.scope}"

    @property
    def scope(self) -> str:
        return f"{self.mpid} / {self.sub_id}" if self.sub_id else self.mpid

    @property
    def action_title(self) -> str:
        return self.get_action_display()

    def facts(self) -> Facts:
        return [
            ("Firm", self.firm),
            ("On a breach", self.action_title),
            ("IOC and FOK orders are not counted", self.exclude_ioc or None),
        ]


class Instruction(ForTrading):
    route = "risk-instructions"
    on_the_clock = True

    class Kind(models.TextChoices):
        SETTINGS = "settings", "New settings"
        KILL = "kill", "Kill switch"
        UNBLOCK = "unblock", "Lift the block"
        REINSTATE = "reinstate", "Reinstate after a breach"

    class State(models.TextChoices):
        SENT = "pending", "Not yet acknowledged"
        ACKNOWLEDGED = "done", "Acknowledged"

    setting = models.ForeignKey(Setting, models.PROTECT, related_name="instructions")
    reference = models.CharField(max_length=20, unique=True)
    kind = models.CharField(max_length=10, choices=Kind)
    details = models.JSONField()
    state = models.CharField("status", max_length=20, choices=State, default=State.SENT)
    sent_at = models.DateTimeField()
    acknowledged_at = models.DateTimeField(null=True)

    class Meta:
        triggers = append_only(may_change=("state",), set_once=("acknowledged_at",))

    def __str__(self) -> str:
        return f"Instruction {self.reference}"

    @property
    def title(self) -> str:
        details = self.details
        said = [f"{label} {value}" for label, value in limit_facts(details.get("limits", {}))]
        said += [Action(details["action"]).label] if details.get("action") else []
        said += [Kill(each).label for each in details.get("steps", ())]
        said += [details["symbol"] or "every class"] if "symbol" in details else []
        return f"{self.get_kind_display()}: {'; '.join(said)}" if said else self.get_kind_display()

    def facts(self) -> Facts:
        return [
            ("Firm", self.firm),
            ("For", self.setting),
            ("What", self.title),
            ("Sent", self.sent_at),
            ("Acknowledged", self.acknowledged_at),
        ]

    def next_step(self) -> str:
        return (
            "It is not in force until the trading system acknowledges it. If it is urgent, call market control."
            if self.state == self.State.SENT
            else ""
        )


class Breach(ForTrading):
    route = "risk-breaches"
    on_the_clock = True

    class State(models.TextChoices):
        NOTED = "noted"
        BLOCKED = "blocked"
        CONSENTED = "pending", "Being reinstated"
        REINSTATED = "done", "Reinstated"

    setting = models.ForeignKey(Setting, models.PROTECT, related_name="breaches")
    reference = models.CharField(max_length=20, unique=True)
    control = models.CharField(max_length=40)
    symbol = models.CharField(max_length=7, blank=True, help_text="Of the class. Blank if it stopped every class.")
    action = models.CharField(max_length=20, choices=Action)
    rule = models.CharField(max_length=100, blank=True)
    occurred_at = models.DateTimeField()
    reported_at = models.DateTimeField(default=clock.now)
    state = models.CharField("status", max_length=20, choices=State)
    reinstatement = models.OneToOneField(Instruction, models.PROTECT, null=True, related_name="breach")

    class Meta:
        verbose_name_plural = "breaches"

    def __str__(self) -> str:
        return f"Breach {self.reference}"

    @property
    def control_title(self) -> str:
        return control_title(self.control)

    def facts(self) -> Facts:
        return [
            ("Firm", self.firm),
            ("Of", self.setting),
            ("Control", self.control_title),
            ("Class", self.symbol or "All"),
            ("The trading system's action", self.get_action_display()),
            ("When", self.occurred_at),
            ("Reinstatement", self.reinstatement),
        ]

    def next_step(self) -> str:
        if self.state != self.State.BLOCKED:
            return ""
        return (
            "It stays blocked until the firm consents."
            if self.symbol
            else "To be reinstated, someone at the firm must call market control."
        )


class Update(Case):
    """The exchange's announced minimums, maximums and defaults. Each replaces the one before."""

    route = "risk-bounds"
    inert = True
    state, status = "applied", "Announced"

    reference = models.CharField(max_length=20, unique=True)
    bounds = models.JSONField(help_text="By control: any of `least`, `most` and `default`.")
    made_at = models.DateTimeField()

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return f"Risk bounds {self.reference}"

    @classmethod
    def belonging_to(cls, firm_id: int) -> Q:
        return Q()

    def facts(self) -> Facts:
        own = [
            (control_title(key), ", ".join(f"{name} {value:,}" for name, value in each.items()))
            for key, each in self.bounds.items()
        ]
        return [("From", self.made_at), *own]
