"""Rows that no rule needs kept have a life. Each kind's is a setting, and a worker ends them a few at a time.

A kind's cursor follows its keys, which rise with their dates, so a row is looked at once. One that is still needed
then is kept for good. A life that nobody has set spares the rows that were there when this first ran, so that an
upgrade deletes nothing that an operator has stored.
"""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from itertools import takewhile
from time import monotonic
from typing import Any

from django.conf import settings
from django.contrib.sessions.models import Session
from django.db.models import Exists, Max, Model, OuterRef, QuerySet
from django.utils.module_loading import autodiscover_modules

from portal import clock
from portal.casework.models import Counter, Deadline, Document, Mail, Notice, Task

STEP = 1000
FOREVER = "forever"
SIX_YEARS = 2200  # days, which outlasts five years of records and the year in which they began
Ending = Callable[[QuerySet[Any]], object]


@dataclass(frozen=True)
class Life:
    model: type[Model]
    dated: str
    setting: str
    usual_days: int
    end: Ending

    @property
    def chosen(self) -> str:
        return str(getattr(settings, self.setting))


_lives: dict[str, Life] = {}


def life(model: type[Model], dated: str, setting: str, usual_days: int) -> Callable[[Ending], Ending]:
    """Use it in an app's `retention`. The function is given rows whose time is up, and ends those that it may."""

    def declare(end: Ending) -> Ending:
        _lives[setting] = Life(model, dated, setting, usual_days, end)
        return end

    return declare


def lives() -> list[Life]:
    autodiscover_modules("retention")
    return list(_lives.values())


def fault_in_the_settings() -> str:
    wrong = (each.setting for each in lives() if not re.fullmatch(f"|{FOREVER}|[1-9][0-9]{{0,4}}", each.chosen))
    return next((f"{name} must be a number of days from 1 to 99999, or “{FOREVER}”." for name in wrong), "")


def end_old_rows(seconds: float = math.inf) -> None:
    """As many steps as there is time for, and at least one of each kind."""
    until = monotonic() + seconds
    for each in lives():
        while each.chosen != FOREVER and _step(each) and monotonic() < until:
            pass
    expired = Session.objects.filter(expire_date__lt=clock.now()).values("pk")[:STEP]
    while Session.objects.filter(pk__in=expired).delete()[0] == STEP and monotonic() < until:
        pass


def _last_key(rows: QuerySet[Any]) -> int:
    return int(rows.aggregate(last=Max("pk", default=0))["last"])


def _step(kind: Life) -> bool:
    """False if there is no more to do for now. It is safe to repeat."""
    rows = kind.model._default_manager.all()
    series = f"{kind.setting.lower()}, {'as set' if kind.chosen else 'as usual'}"
    first = {"last": lambda: 0 if kind.chosen else _last_key(rows)}
    after = Counter.objects.get_or_create(series=series, defaults=first)[0].last
    before = clock.now() - timedelta(days=int(kind.chosen or kind.usual_days))
    following = rows.filter(pk__gt=after).order_by("pk").values_list("pk", kind.dated)
    if not (next_row := following.first()):
        # A restore gives out keys from the highest that is left, so the cursor must not stay above that.
        Counter.objects.filter(series=series, last__gt=(last := _last_key(rows))).update(last=min(last, after))
    if not next_row or next_row[1] >= before:
        return False
    keys = [key for key, _ in takewhile(lambda row: row[1] < before, following[:STEP])]
    kind.end(rows.filter(pk__in=keys))
    Counter.objects.filter(series=series, last=after).update(last=max(keys, default=after))
    return len(keys) == STEP


@life(Notice, "sent_at", "KEEP_NOTICES_DAYS", SIX_YEARS)
def _delete_notices(old: QuerySet[Notice]) -> None:
    """Those of a case with a letter show that it was served, and a case that goes on may yet need its own."""
    case_id = OuterRef("case_id")
    old.filter(
        ~Exists(Document.objects.filter(case_id=case_id, kind="letter")),
        ~Exists(Deadline.objects.filter(case_id=case_id, state__in=Deadline.RUNNING)),
        ~Exists(Task.objects.filter(case_id=case_id, closed_at=None)),
        held=False,
    ).delete()


@life(Mail, "queued_at", "KEEP_MAIL_DAYS", SIX_YEARS)
def _delete_mail(old: QuerySet[Mail]) -> None:
    """One that was refused shows that a notice did not arrive."""
    old.filter(sent_at__isnull=False).delete()
