"""Gives each committed event its position in the feed and its hash in the chain.

Positions are given after commit, by one sequencer at a time. So a reader who has seen position N has seen every
event before it, even one whose transaction began long before and committed late.
"""

import json
from hashlib import sha256

from django.db import transaction

from portal.casework import locks
from portal.casework.models import Event, PendingEvent, Seal

BATCH = 1000
HASHED = (
    *("public_id", "case_route", "case_id", "case_label", "kind", "summary", "rule", "at", "recorded_at"),
    *("actor_id", "actor_name", "actor_firm_id", "audience", "data", "staff_data"),
)


def digest(previous: str, position: int, event: Event) -> str:
    """Hash an event as the database returns it. Stored chains depend on this, so it never changes."""
    content = json.dumps([previous, position, *(getattr(event, name) for name in HASHED)], sort_keys=True, default=str)
    return sha256(content.encode()).hexdigest()


def seal_pending() -> int:
    sealed = 0
    while PendingEvent.objects.exists():
        with transaction.atomic():
            locks.named("sequencer")
            events = list(Event.objects.filter(pendingevent__isnull=False).order_by("pk")[:BATCH])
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
