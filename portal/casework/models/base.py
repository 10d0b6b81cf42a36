from collections.abc import Collection
from functools import cache
from typing import Any, ClassVar, Self

from django.apps import apps
from django.db import connection, models
from django.db.models import Q, QuerySet

from portal.accounts.models import User
from portal.casework import locks
from portal.records import Case, Record


@cache
def case_models() -> dict[str, type[Case]]:
    return {model.route: model for model in apps.get_models() if issubclass(model, Case)}


def routes_closed_to(user: User) -> list[str]:
    return [route for route, model in case_models().items() if not model.is_read_by(user)]


class AboutCase(Record):
    """Something that hangs on a case of any kind."""

    case_route = models.CharField(max_length=40)
    case_id = models.UUIDField(db_index=True)
    case_label = models.CharField("case", max_length=300)

    class Meta:
        abstract = True

    @classmethod
    def visible_to(cls, user: User) -> QuerySet[Self]:
        return super().visible_to(user).filter(cls.open_to(user))

    @staticmethod
    def open_to(user: User) -> Q:
        """Leaves out what hangs on a case that the user's roles do not reach."""
        reached = ~Q(case_route__in=routes_closed_to(user))
        for route, model in case_models().items():
            if (withheld := model.withheld_from(user)) is not None:
                reached &= ~Q(case_route=route, case_id__in=withheld.values("public_id"))
        return reached

    @staticmethod
    def about(case: Case) -> dict[str, Any]:
        return {"case_route": case.route, "case_id": case.public_id, "case_label": str(case)[:300]}

    def load_case(self) -> Case:
        return case_models()[self.case_route]._default_manager.get(public_id=self.case_id)


class Chained(models.Model):
    """A row whose hash is chained soon after it commits, so that `verify` can tell if it is altered."""

    route: ClassVar[str]
    HASHED: ClassVar[tuple[str, ...]]  # stored chains depend on this, so it never changes
    ADDED: ClassVar[tuple[str, ...]] = ()  # hashed as well, except in rows that were chained before they had these

    witnessed = models.BooleanField(default=False)

    class Meta:
        abstract = True

    @classmethod
    def wrongly_filled_in(cls, keys: Collection[int]) -> Collection[int]:
        """Of rows whose hashes leave out the `ADDED` fields, those in which these no longer follow from the rest."""
        return ()


class Witnessed(AboutCase, Chained):
    """A chained row that hangs on a case."""

    class Meta:
        abstract = True


def to_witness(name: str) -> models.Index:
    return models.Index(fields=["id"], condition=models.Q(witnessed=False), name=f"{name}_to_witness")


class ReviewedCase(Case):
    """A case that staff work on: it can be assigned, and can carry their notes."""

    assignee = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")

    class Meta:
        abstract = True


class OnMatter(models.Model):
    """A case that is about another case, of any kind."""

    matter_route = models.CharField(max_length=40)
    matter_id = models.UUIDField(db_index=True)
    matter_label = models.CharField(max_length=300)

    class Meta:
        abstract = True

    @staticmethod
    def on(matter: Case) -> dict[str, Any]:
        return {"matter_route": matter.route, "matter_id": matter.public_id, "matter_label": str(matter)[:300]}

    @classmethod
    def of(cls, matter: Case) -> QuerySet[Any]:
        return cls._default_manager.filter(matter_id=matter.public_id).order_by("pk")

    @property
    def on_a_restricted_matter(self) -> bool:
        return bool(case_models()[self.matter_route].readers)

    def matter(self) -> Any:
        return case_models()[self.matter_route]._default_manager.get(public_id=self.matter_id)


class ServedInPerson(Case):
    """A firm's case that can be served on one of its people too. They reach it with an account at that address."""

    for_guests = True

    email = models.EmailField(blank=True, db_index=True)

    class Meta:
        abstract = True

    @classmethod
    def visible_to(cls, user: User) -> QuerySet[Self]:
        own = cls._default_manager.filter(email=user.email.lower())
        return super().visible_to(user) if user.is_staff else super().visible_to(user) | own


class Counter(models.Model):
    """Numbers without gaps: one that is rolled back is issued again."""

    series = models.CharField(primary_key=True, max_length=40)
    last = models.BigIntegerField(default=0)

    def __str__(self) -> str:
        return self.series

    @classmethod
    def next(cls, series: str, count: int = 1) -> int:
        """The last of the next `count`."""
        locks.register()
        with connection.cursor() as cursor:
            cursor.execute(
                "INSERT INTO casework_counter AS old (series, last) VALUES (%s, %s)"
                " ON CONFLICT (series) DO UPDATE SET last = old.last + excluded.last RETURNING last",
                [series, count],
            )
            return int(cursor.fetchone()[0])

    @classmethod
    def reference(cls, prefix: str) -> str:
        return cls.references(prefix, 1)[0]

    @classmethod
    def references(cls, prefix: str, count: int) -> list[str]:
        last = cls.next(prefix, count)
        return [f"{prefix}-{number + 1:05}" for number in range(last - count, last)]


class Upkeep(models.Model):
    """One row: the rules under which every firm was last settled, and when the sweep last ran."""

    rules_digest = models.CharField(max_length=64)
    swept_at = models.DateTimeField(null=True)
    history = models.UUIDField(null=True, help_text="New with each restore, after which positions are used again.")

    def __str__(self) -> str:
        return self.rules_digest


class Pulse(models.Model):
    """When a worker last took a task from a queue."""

    queue = models.CharField(primary_key=True, max_length=20)
    at = models.DateTimeField()

    def __str__(self) -> str:
        return self.queue
