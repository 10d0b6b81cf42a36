"""Celery's entry points. Each finds its work in the database, so running one twice or late is harmless."""

from datetime import timedelta
from time import monotonic

from celery import shared_task

from portal.casework import bounces, deadlines, digests, jobs, mail, retention, sequencer, store, upkeep

MARGIN = timedelta(seconds=1)


@shared_task
def sweep() -> None:
    while True:
        more = deadlines.sweep(MARGIN) >= deadlines.BATCH // 2
        sequencer.seal_pending(0.8)  # a large import's events must not keep the next deadline waiting
        upkeep.note_the_sweep()
        if not more:
            break
    sequencer.witness_pending()


@shared_task
def follow_the_rules() -> None:
    """It can go through every firm, so it is kept off the clocks' queue."""
    upkeep.follow_the_rules()


@shared_task
def deliver_mail() -> None:
    until = monotonic() + 10
    while mail.deliver(until - monotonic()) == mail.BATCH and monotonic() < until:
        pass
    bounces.announce()


@shared_task
def store_documents() -> None:
    store.move_waiting_files()


@shared_task
def work_on_jobs() -> None:
    jobs.work()


@shared_task
def forget_old_jobs() -> None:
    jobs.forget_old_ones()


@shared_task
def end_old_rows() -> None:
    retention.end_old_rows(3)


@shared_task
def send_digests() -> None:
    digests.send_those_due()
