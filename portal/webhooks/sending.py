"""Queues each webhook's events, and sends them. Delivery is at least once, and in order unless one is retried."""

import logging
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, timedelta
from time import monotonic
from types import SimpleNamespace
from typing import Any
from uuid import uuid5

import standardwebhooks
from django.db import connection, transaction
from django.db.models import Exists, Max, OuterRef
from rest_framework.renderers import JSONRenderer

from portal import clock
from portal.casework import notices, sequencer, vault
from portal.casework.actions import acting
from portal.casework.models import Seal
from portal.desk.serializers import EventSerializer
from portal.team.actions.tokens import keepers_of
from portal.webhooks import transport
from portal.webhooks.models import Delivery, Webhook

log = logging.getLogger(__name__)
State = Delivery.State
# The waits that Standard Webhooks suggests, which end after about three days.
WAITS = [timedelta(seconds=each) for each in (5, 300, 1800, 7200, 18_000, 36_000, 50_400, 72_000, 86_400)]
LEASE = timedelta(minutes=2)  # after which a delivery that a worker died with is taken up again
AT_ONCE, RUN, SECONDS, KEPT_ATTEMPTS, GONE = 8, 50, 10, 30, 410


def head() -> int:
    return int(Seal.objects.aggregate(last=Max("position", default=0))["last"])


def queue(webhook: Webhook, after: int, through: int) -> int:
    """One that was sent before is sent again, under the same id even if its row has been deleted since."""
    events = webhook.events().filter(position__gt=after, position__lte=through).order_by("position")
    own = {"webhook": webhook, "firm_id": webhook.firm_id, "try_at": clock.now()}
    rows = [
        Delivery(public_id=uuid5(webhook.public_id, str(public_id)), event_id=pk, kind=kind, **own)
        for pk, public_id, kind in events.values_list("pk", "public_id", "kind")
    ]
    again = {"unique_fields": ["webhook", "event"], "update_fields": ["state", "tries", "try_at"]}
    return len(Delivery.objects.bulk_create(rows, batch_size=1000, update_conflicts=True, **again))  # type: ignore[arg-type]


def _queue_all() -> None:
    last = head()
    behind = Webhook.objects.filter(state=Webhook.State.ACTIVE, cursor__lt=last).select_related("owner")
    for pk in behind.values_list("pk", flat=True):
        with transaction.atomic():
            if webhook := behind.select_for_update(skip_locked=True, of=["self"], no_key=True).filter(pk=pk).first():
                through = min(last, webhook.cursor + 10_000)
                queue(webhook, webhook.cursor, through)
                Webhook.objects.filter(pk=pk).update(cursor=through)


def _headers(webhook: Webhook, delivery: Delivery, body: bytes) -> dict[str, str]:
    now, kept = clock.now().astimezone(UTC), vault.unseal(webhook.sealed)
    secrets = [kept["secret"], *([kept["earlier"]] if kept.get("until", 0) > now.timestamp() else [])]
    signatures = (standardwebhooks.Webhook(each).sign(str(delivery.public_id), now, body.decode()) for each in secrets)
    return {
        "Content-Type": "application/json",
        "User-Agent": "Exchange-Portal",
        "webhook-id": str(delivery.public_id),
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": " ".join(signatures),
    }


def _claim(webhook: Webhook) -> Delivery | None:
    with transaction.atomic():
        due = webhook.deliveries.filter(
            state=State.PENDING, try_at__lte=clock.now(), webhook__state=Webhook.State.ACTIVE
        )
        if delivery := due.select_for_update(skip_locked=True, of=["self"]).order_by("try_at", "pk").first():
            delivery.try_at = clock.now() + LEASE
            delivery.save(update_fields=["try_at"])
        return delivery


def _attempt(webhook: Webhook, delivery: Delivery) -> bool:
    """No transaction is open while the receiver is waited for."""
    if not (event := webhook.events().filter(pk=delivery.event_id).first()):  # its owner may no longer read it
        Delivery.objects.filter(pk=delivery.pk).update(state=State.CANCELLED)
        return True
    data: Any = EventSerializer(event, context={"request": SimpleNamespace(user=webhook.reader)}).data
    place = {"history": sequencer.history(), "anchor": sequencer.anchor(data["position"])}
    body, status = JSONRenderer().render({"type": event.kind, "timestamp": data["at"], "data": data, **place}), None
    try:
        status = transport.post(webhook.address, body, _headers(webhook, delivery, body))
        outcome = f"HTTP {status}" + ", a redirect, which is not followed" * (300 <= status < 400)
    except transport.Undeliverable as error:
        outcome = str(error)
    delivered, tries = bool(status and 200 <= status < 300), delivery.tries + 1
    state = State.DELIVERED if delivered else State.PENDING if tries <= len(WAITS) else State.FAILED
    attempts = [*delivery.attempts, {"at": clock.now().isoformat(), "status": status, "outcome": outcome}][
        -KEPT_ATTEMPTS:
    ]
    try_at = clock.now() + WAITS[min(tries, len(WAITS)) - 1]
    # A replay or a removal meanwhile has the last word on its state.
    own = Delivery.objects.filter(pk=delivery.pk)
    own.filter(state=State.PENDING, try_at=delivery.try_at).update(state=state, tries=tries, try_at=try_at)
    own.update(attempts=attempts)
    if status == GONE or state == State.FAILED:
        _give_up(webhook, outcome)
    return delivered


def _give_up(webhook: Webhook, outcome: str) -> None:
    with acting(webhook, None, reading=True) as act:
        if webhook.state == Webhook.State.ACTIVE:
            webhook.state = Webhook.State.PAUSED
            webhook.save(update_fields=["state"])
            event = act.record("webhook.paused", f"{webhook} is paused, since it cannot be reached", last_reply=outcome)
            notices.tell(keepers_of(webhook), event)


def _send(webhook: Webhook, until: float) -> None:
    """A failure ends its turn, so that a receiver that is down costs one attempt a pass."""
    try:
        for _ in range(RUN):
            if monotonic() > until or not ((delivery := _claim(webhook)) and _attempt(webhook, delivery)):
                break
    except Exception:  # one webhook holds up no other
        log.exception("Could not send to webhook %s", webhook.public_id)


def _in_a_thread(webhook: Webhook, until: float) -> None:
    try:
        _send(webhook, until)
    finally:
        connection.close()


def work() -> None:
    _queue_all()
    due = Delivery.objects.filter(webhook=OuterRef("pk"), state=State.PENDING, try_at__lte=clock.now())
    waiting = list(
        Webhook.objects.filter(Exists(due), state=Webhook.State.ACTIVE).select_related("owner").order_by("?")
    )
    until = monotonic() + SECONDS
    if len(waiting) == 1:
        _send(waiting[0], until)
    elif waiting:
        with ThreadPoolExecutor(AT_ONCE) as pool:
            pool.map(lambda webhook: _in_a_thread(webhook, until), waiting)
