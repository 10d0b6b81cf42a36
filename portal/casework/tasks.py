"""Celery's entry points. Each finds its work in the database, so running one twice or late is harmless."""

from time import monotonic

from celery import shared_task

from portal.casework import deadlines, digests, mail, sequencer, upkeep


@shared_task
def sweep() -> None:
    while True:
        more = deadlines.sweep() >= deadlines.BATCH // 2
        sequencer.seal_pending()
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
    while mail.deliver() == mail.BATCH and monotonic() < until:
        pass


@shared_task
def send_digests() -> None:
    digests.send_those_due()
