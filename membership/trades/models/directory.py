from datetime import date, timedelta

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import F, Q

from portal import clock
from portal.records import Case, Facts, append_only
from portal.rulebook.base import plural

DIRECTORY = "directory"  # the lock that an import of series holds, in place of the exchange's


class Listed(Case):
    """Everyone who is signed in can read it. Its state follows from its dates."""

    inert = True

    class Meta:
        abstract = True

    @classmethod
    def belonging_to(cls, firm_id: int) -> Q:
        return Q()

    @property
    def status(self) -> str:
        return str(self.state).replace("_", " ").capitalize()


class Kind(models.TextChoices):
    UNKNOWN = "unknown"
    EQUITY = "equity"
    ETF = "etf", "ETF"
    INDEX = "index"


class OptionClass(Listed):
    route = "classes"
    own_lock = DIRECTORY

    symbol = models.CharField(max_length=7)
    root = models.CharField(max_length=6, unique=True, help_text="The symbol without punctuation.")
    name = models.CharField(max_length=200, blank=True)
    kind = models.CharField(max_length=10, choices=Kind, default=Kind.UNKNOWN)
    penny = models.BooleanField("penny program", default=False)
    penny_turns = ArrayField(models.DateField(), default=list, help_text="The days on which it joined or left.")
    listed_on = models.DateField("listed", null=True, help_text="Its first day. Null if that is not known.")
    delisted_on = models.DateField("delisted", null=True, help_text="The first day on which it is no longer listed.")

    class Meta:
        verbose_name_plural = "option classes"
        constraints = [models.CheckConstraint(condition=Q(listed_on__lt=F("delisted_on")), name="listed_first")]

    def __str__(self) -> str:
        return f"Class {self.symbol}"

    @property
    def state(self) -> str:
        today = clock.today()
        if self.delisted_on and self.delisted_on <= today:
            return "delisted"
        return "not_yet_listed" if self.listed_on and self.listed_on > today else "listed"

    def penny_on(self, day: date) -> bool:
        return self.was_penny(self.penny, self.penny_turns, day)

    @staticmethod
    def was_penny(is_now: bool, turns: list[date], day: date) -> bool:
        return is_now != bool(sum(turn > day for turn in turns) % 2)

    def set_penny(self, penny: bool, since: date) -> None:
        turned = self.penny_on(since - timedelta(days=1)) != penny
        self.penny, self.penny_turns = penny, [*(turn for turn in self.penny_turns if turn < since), *[since][:turned]]

    @property
    def kind_title(self) -> str:
        return self.get_kind_display()

    def facts(self) -> Facts:
        return [
            ("Name", self.name),
            ("Kind", self.kind_title),
            ("Penny program", self.penny),
            ("Joined or left it on", self.penny_turns),
            ("Listed", self.listed_on),
            ("Delisted", self.delisted_on),
        ]

    def next_step(self) -> str:
        return "The exchange has still to set its kind." if self.kind == Kind.UNKNOWN else ""


class OtherRoot(models.Model):
    """A root under which a class has series, besides its own: XYZ1, XYZW or 2XYZ. Finding these reads no series."""

    root = models.CharField(max_length=6, unique=True)
    option_class = models.ForeignKey(OptionClass, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return self.root


class Series(Listed):
    route = "series"
    own_lock = DIRECTORY

    class Right(models.TextChoices):
        CALL = "call"
        PUT = "put"

    option_class = models.ForeignKey(OptionClass, models.PROTECT, related_name="series", db_index=False)
    symbol = models.CharField(max_length=21, db_collation="C", help_text="The OSI symbol, without padding.")
    root = models.CharField(max_length=6)
    expires_on = models.DateField(db_index=True)
    right = models.CharField("call or put", max_length=4, choices=Right)
    strike = models.DecimalField(max_digits=8, decimal_places=3)
    multiplier = models.PositiveIntegerField(default=100)
    adjusted = models.BooleanField(default=False, help_text="Its terms were changed for a corporate action.")
    added_on = models.DateField(null=True, help_text="The day on which it reached the directory.")

    class Meta:
        verbose_name_plural = "series"
        constraints = [
            models.CheckConstraint(condition=Q(multiplier__gt=0, strike__gt=0), name="terms_positive"),
            models.UniqueConstraint(fields=["symbol"], name="one_row_per_series"),
        ]
        indexes = [models.Index(fields=["option_class", "expires_on"], name="series_of_a_class")]

    def __str__(self) -> str:
        return f"Series {self.symbol}"

    @staticmethod
    def quoted_on(day: date, prefix: str = "") -> Q:
        """Those that market makers work with: not expired, and not FLEX, whose roots begin with a digit."""
        return Q(**{f"{prefix}expires_on__gte": day, f"{prefix}root__gte": "A"})

    @property
    def is_flex(self) -> bool:
        return self.root[:1].isdigit()

    @property
    def state(self) -> str:
        return "expired" if self.expires_on < clock.today() else self.option_class.state

    @property
    def strike_title(self) -> str:
        """A strike can have a tenth of a cent, which an amount of money cannot."""
        return f"{self.strike:,.3f}".removesuffix("0")

    @property
    def right_title(self) -> str:
        return self.get_right_display()

    def facts(self) -> Facts:
        return [
            ("Class", self.option_class),
            ("Expires", self.expires_on),
            ("Call or put", self.right_title),
            ("Strike", self.strike_title),
            ("Multiplier", self.multiplier),
            ("Adjusted", self.adjusted),
            *([("FLEX", True)] if self.is_flex else []),
        ]


class Classification(Case):
    """One setting of the kind, or of the penny program, of many classes."""

    route = "classifications"
    own_lock = DIRECTORY
    inert = True
    state, status = "applied", "Applied"

    kind = models.CharField(max_length=10, choices=Kind, blank=True)
    penny = models.BooleanField(null=True)
    symbols = ArrayField(models.CharField(max_length=7), help_text="The classes that it changed.")
    made_at = models.DateTimeField()

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        penny = {True: "in the penny program", False: "outside the penny program", None: ""}[self.penny]
        settings = ", ".join(filter(None, [self.get_kind_display(), penny]))
        return f"{plural(len(self.symbols), 'symbol')} set: {settings}"

    @classmethod
    def belonging_to(cls, firm_id: int) -> Q:
        return Q(pk=None)

    @property
    def title(self) -> str:
        return str(self)

    def facts(self) -> Facts:
        return [("Made", self.made_at)]


class Revision(models.Model):
    """A change to a class or a series that alters the fees on its trades, from a day on. Billing looks again."""

    since = models.DateField()

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return f"Revision from {self.since}"
