"""Gives each committed event its position in the feed and its hash in the chain.

Positions are given after commit, by one sequencer at a time. So a reader who has seen position N has seen every
event before it, even one whose transaction began long before and committed late.
"""

import json
import math
import time
from hashlib import sha256
from typing import Any
from uuid import UUID, uuid4

from django.apps import apps
from django.db import transaction

from portal.casework import locks
from portal.casework.models import Chained, Event, PendingEvent, Seal, Upkeep, Witness

BATCH, ANCHOR = 1000, 16
HASHED = (
    *("public_id", "case_route", "case_id", "case_label", "kind", "summary", "rule", "at", "recorded_at"),
    *("actor_id", "actor_name", "actor_firm_id", "audience", "data", "staff_data"),
)


def digest(previous: str, position: int, event: Event) -> str:
    return hash_of(previous, position, *(getattr(event, name) for name in HASHED))


def seal_pending(seconds: float = math.inf) -> int:
    """All of them, or as many as there is time for."""
    sealed, until = 0, time.monotonic() + seconds
    while time.monotonic() < until and PendingEvent.objects.exists():
        with transaction.atomic():
            if not locks.named_within("sequencer", until - time.monotonic()):
                break
            # In two steps, since a join may walk all events in order to reach the few at the end.
            keys = list(PendingEvent.objects.order_by("pk").values_list("pk", flat=True)[:BATCH])
            events = list(Event.objects.filter(pk__in=keys).order_by("pk"))
            last = Seal.objects.order_by("position").last() or Seal(position=0, digest="")
            seals = []
            for event in events:
                position = last.position + 1
                last = Seal(position=position, event=event, digest=digest(last.digest, position, event))
                seals.append(last)
            Seal.objects.bulk_create(seals)
            PendingEvent.objects.filter(event__in=events).delete()
        sealed += len(events)
        if len(events) < BATCH:
            break
    return sealed


def anchor(position: int) -> str | None:
    """Stands for all of history up to a position, so it differs if that was rewound. None past the head."""
    found = (
        Seal.objects.filter(position=position).values_list("digest", flat=True).first() if position else "0" * ANCHOR
    )
    return found and found[:ANCHOR]


def history() -> str:
    """It changes whenever a backup is restored, or the database is recovered to an earlier instant."""
    return str(Upkeep.objects.values_list("history", flat=True).first() or UUID(int=0))


def begin_another_history() -> None:
    Upkeep.objects.update_or_create(pk=1, defaults={"history": uuid4()})


def witnessed_models() -> list[Any]:
    return [model for model in apps.get_models() if issubclass(model, Chained)]


def hash_of(*content: Any) -> str:
    """Of values as the database returns them. Stored chains depend on this, so it never changes."""
    return sha256(json.dumps(content, sort_keys=True, default=str).encode()).hexdigest()


def witness_pending() -> None:
    """Chain the hashes of new ledger entries, documents and digests of days. It is a second chain, outside the feed."""
    for model in witnessed_models():
        while (waiting := model.objects.filter(witnessed=False).order_by("pk")).exists():
            with transaction.atomic():
                locks.named("witness")
                free = waiting.select_for_update(skip_locked=True, no_key=True)
                rows = free.values_list("pk", *model.HASHED, *model.ADDED)[:BATCH]
                if not (hashes := {str(row[0]): hash_of(*row) for row in rows}):
                    break
                last = Witness.objects.defer("rows").order_by("position").last() or Witness(position=0, digest="")
                position, seen = last.position + 1, {model.route: hashes}
                Witness.objects.create(position=position, rows=seen, digest=hash_of(last.digest, position, seen))
                model.objects.filter(pk__in=hashes).update(witnessed=True)
