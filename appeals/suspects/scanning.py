"""Assesses each execution once, after its load has committed. Any number of workers can, and any can be killed."""

import logging
from collections.abc import Iterable
from datetime import timedelta
from time import monotonic

from django.db import transaction
from django.db.models import Max, Min

from appeals.errors import facts
from appeals.suspects import alerting
from appeals.suspects.judging import judge
from appeals.suspects.models import Batch, Suspect
from appeals.suspects.prefilter import may_be_suspect
from membership.trades.models import Correction, Execution
from portal import clock
from portal.casework.act import Act, on
from portal.casework.models import Closure, Counter

log = logging.getLogger(__name__)
QUEUED = "executions_queued_for_assessing"  # the last key that has been put in a batch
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
    """Loads commit their keys in order, so nothing can turn up behind the cursor."""
    cursor = Counter.objects.select_for_update().get_or_create(series=QUEUED)[0]
    new = Execution.objects.filter(pk__gt=cursor.last).aggregate(first=Min("pk"), last=Max("pk"))
    if new["last"]:
        starts = range(new["first"] - 1, new["last"], BATCH)
        batches = [Batch(after=after, through=min(after + BATCH, new["last"])) for after in starts]
        Batch.objects.bulk_create(batches, batch_size=5000)
        cursor.last = new["last"]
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
