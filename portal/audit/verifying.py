"""Checks the chains, the documents and whatever an app adds. Each fault is a sentence that names the record."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import date
from hashlib import sha256
from typing import Any

from cryptography.fernet import InvalidToken
from django.core.exceptions import ObjectDoesNotExist
from django.db import connection, transaction
from django.db.models import Exists, OuterRef
from django.utils.module_loading import autodiscover_modules

from portal import clock
from portal.audit import checking_days, days
from portal.audit.models import DayDigest
from portal.casework import documents, sequencer
from portal.casework.models import DataKey, Document, Event, Seal, Witness

Faults = Iterator[str]
_checks: list[Callable[[], Faults]] = []


def verifies(check: Callable[[], Faults]) -> Callable[[], Faults]:
    _checks.append(check)
    return check


@contextmanager
def snapshot() -> Iterator[None]:
    """The database as it stood at one instant, while the exchange goes on."""
    outermost = not connection.in_atomic_block
    with transaction.atomic():
        if outermost:
            connection.cursor().execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        yield


def seal_everything() -> None:
    sequencer.seal_pending()
    sequencer.witness_pending()


CHAINS: dict[str, Any] = {"events": Seal, "records": Witness}


def head() -> dict[str, Any]:
    """Kept somewhere else, it shows later that nothing up to here was rewritten or cut off."""
    ends = {
        name: chain.objects.order_by("position").values("position", "digest").last() for name, chain in CHAINS.items()
    }
    ends = {name: end or {"position": 0, "digest": ""} for name, end in ends.items()}
    return {"exchange": clock.rules_in_force().exchange, "at": clock.now().isoformat(), **ends}


def against(earlier: dict[str, Any]) -> Faults:
    for name, chain in CHAINS.items():
        position, digest = earlier[name]["position"], earlier[name]["digest"]
        found = chain.objects.filter(position=position).values_list("digest", flat=True).first()
        if position and found is None:
            yield f"The chain of {name} no longer reaches position {position}, as it did when the head was taken."
        elif position and found != digest:
            yield f"The chain of {name} differs from the head at position {position}: it was rewritten by then."


def _named(row: Any) -> str:
    if isinstance(row, DayDigest):
        return str(row)
    return f"{row._meta.verbose_name.capitalize()} {row.public_id} (“{str(row)[:80]}”, on {row.case_label})"


def _links(name: str, links: Iterable[Any]) -> Iterator[tuple[Any, str, str]]:
    """Each link, the digest before it, and a fault if some are missing in between."""
    position, previous = 0, ""
    for link in links:
        missing = f"The chain of {name} lacks positions {position + 1} to {link.position - 1}."
        yield link, previous, missing * (link.position != position + 1)
        position, previous = link.position, link.digest


@verifies
def events() -> Faults:
    for seal, previous, gap in _links(
        "events", Seal.objects.select_related("event").order_by("position").iterator(2000)
    ):
        if gap:
            yield gap
        elif seal.digest != sequencer.digest(previous, seal.position, seal.event):
            yield f"{_named(seal.event)}, at position {seal.position}, does not match its hash."
    for position in Seal.objects.exclude(Exists(Event.objects.filter(pk=OuterRef("event_id")))).values_list(
        "pk", flat=True
    ):
        yield f"The event at position {position} is missing."
    for event in Event.objects.filter(seal=None, pendingevent=None):
        yield f"{_named(event)} is not in the chain."


@verifies
def records() -> Faults:
    models = {model.route: model for model in sequencer.witnessed_models()}
    seen: dict[str, set[int]] = {route: set() for route in models}
    older: dict[str, list[int]] = {route: [] for route in models}
    for witness, previous, gap in _links("records", Witness.objects.order_by("position").iterator(20)):
        if gap or witness.digest != sequencer.hash_of(previous, witness.position, witness.rows):
            yield gap or f"The chain of records does not match its hash at position {witness.position}."
        for route, hashes in witness.rows.items():
            rows, model = models[route].objects.filter(pk__in=hashes), models[route]
            found = {str(row[0]): row for row in rows.values_list("pk", *model.HASHED, *model.ADDED)}
            seen[route] |= set(map(int, hashes))
            for key, digest in hashes.items():
                if key in found and sequencer.hash_of(*found[key]) == digest:
                    continue
                if key in found and sequencer.hash_of(*found[key][: 1 + len(model.HASHED)]) == digest:
                    older[route].append(int(key))
                    continue
                gone = f"{model._meta.verbose_name.capitalize()} number {key} is missing."
                yield f"{_named(rows.get(pk=key))} has been altered." if key in found else gone
    for route, model in models.items():
        for key in model.wrongly_filled_in(older[route]) if older[route] else ():
            yield f"{_named(model.objects.get(pk=key))} has been altered."
        for key in set(model.objects.filter(witnessed=True).values_list("pk", flat=True)) - seen[route]:
            yield f"{_named(model.objects.get(pk=key))} is not in the chain."


@verifies
def files() -> Faults:
    for document in Document.objects.order_by("pk").iterator(500):
        try:
            if sha256(documents.content_of(document)).hexdigest() != document.sha256:
                yield f"{_named(document)} does not match its hash."
        except FileNotFoundError:
            yield f"{_named(document)} has no file in the store."
        except (InvalidToken, ValueError, ObjectDoesNotExist):
            yield f"{_named(document)} has a file that is altered or damaged."


def _run(check: Callable[[], Faults]) -> Faults:
    try:
        yield from check()
    except (InvalidToken, ValueError, DataKey.DoesNotExist):
        yield f"The check of {check.__name__} stopped at an encrypted value that is altered or damaged."


def faults(earlier: dict[str, Any] | None = None, first: date | None = None, last: date | None = None) -> list[str]:
    """Given a first or last day, it checks only that period's trades, and the chain that holds their digests."""
    autodiscover_modules("verifying")
    with snapshot():
        checks = [records] if first or last else _checks
        found = [*(fault for check in checks for fault in _run(check)), *(against(earlier) if earlier else ())]
        digests = list(DayDigest.objects.order_by("pk"))
    for table in days.tables():
        found += checking_days.faults(table, [each for each in digests if each.table == table.model.route], first, last)
    return found
