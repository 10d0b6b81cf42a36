"""Assesses each execution once, after its load has committed. Any number of workers can, and any can be killed."""

import logging
from collections.abc import Iterable
from datetime import timedelta
from time import monotonic

from django.db import transaction
from django.db.models import Min

from appeals.errors import facts
from appeals.suspects import alerting
from appeals.suspects.judging import judge
from appeals.suspects.models import Batch, Suspect
from appeals.suspects.prefilter import may_be_suspect
from membership.trades.arrivals import last_and_settled_keys
from membership.trades.models import Correction, Execution
from portal import clock
from portal.casework.act import Act, on
from portal.casework.models import Closure, Counter

log = logging.getLogger(__name__)
QUEUED = "executions_queued_for_assessing"  # the last key that has been put in a batch
WHOLE = "executions_queued_with_no_gap"  # the same, for the keys below any load that was then under way
BATCH = 4000  # keys, two to a trade
BATCHES_AT_ONCE, ENOUGH_AT_ONCE = 10, 200  # a transaction takes batches until it has this many trades to judge
# A firm still hears of a trade that arrives a little too late, since a late report may excuse a late filing.
LATELY = timedelta(hours=1)
JUDGED = ("firm", "side", "at_stake", "due_at", "catastrophic_due_at", "rule")


def scan(seconds: float = float("inf")) -> None:
    """Assess what has arrived, for about this long, and alert the firms."""
    until = monotonic() + seconds
    _queue_arrivals()
    while (more := _assess_some()) and monotonic() < until:
        pass
    alerting.announce(more_to_come=more)
    alerting.close_spent_alerts()


@transaction.atomic
def _queue_arrivals() -> None:
    """The live feed is queued at once, even past a file that is loading. That stretch is queued again afterwards."""
    queued = Counter.objects.select_for_update().get_or_create(series=QUEUED)[0]
    whole = Counter.objects.get_or_create(series=WHOLE, defaults={"last": queued.last})[0]
    last, settled = last_and_settled_keys(Execution)
    for after, through in ((whole.last, min(settled, queued.last)), (queued.last, last)):
        if after < through and (first := Execution.objects.filter(pk__gt=after).aggregate(key=Min("pk"))["key"]):
            batches = [
                Batch(after=each, through=min(each + BATCH, through)) for each in range(first - 1, through, BATCH)
            ]
            Batch.objects.bulk_create(batches, batch_size=5000)
    for cursor, key in ((queued, last), (whole, settled)):
        if key > cursor.last:
            cursor.last = key
            cursor.save()


@transaction.atomic
def _assess_some() -> bool:
    """The newest first, so that today's trades never wait behind a back-fill. False if there were none."""
    source_ids, done, condition = list[str](), list[int](), may_be_suspect()
    for batch in Batch.objects.select_for_update(skip_locked=True).order_by("-after")[:BATCHES_AT_ONCE]:
        # Both of a trade's rows have its quote. By taking the buyer's, each trade is in exactly one batch.
        buys = Execution.objects.filter(condition, pk__gt=batch.after, pk__lte=batch.through, side="buy")
        source_ids += buys.values_list("source_id", flat=True)
        done.append(batch.pk)
        if len(source_ids) >= ENOUGH_AT_ONCE:
            break
    if source_ids:
        _assess(source_ids)
    if done:
        Batch.objects.filter(pk__in=done).delete()
    return bool(done)


def _assess(source_ids: Iterable[str]) -> list[Suspect]:
    now, rules, found = clock.now(), clock.rules_in_force(), []
    calendar = Closure.calendar(rules)
    for source_id, sides in facts.trades(source_ids).items():
        try:
            suspect = judge(sides, calendar, now)
        except Exception:  # one trade holds up no other
            log.exception("Could not assess trade %s", source_id)
            continue
        if suspect:
            is_fresh = any(due and due > now - LATELY for due in (suspect.due_at, suspect.catastrophic_due_at))
            suspect.to_announce = is_fresh and not rules.error.no_alerts
            found.append(suspect)
    return Suspect.objects.bulk_create(found, update_conflicts=True, unique_fields=["source_id"], update_fields=JUDGED)


@on("trade.amended")
def _assess_again(correction: Correction, act: Act) -> None:
    """Its size may have changed the dollars, or a side's capacity the time to file."""
    if not _assess([correction.source_id]):
        Suspect.objects.filter(source_id=correction.source_id).delete()
