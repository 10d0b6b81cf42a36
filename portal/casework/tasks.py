"""Celery's entry points. Each finds its work in the database, so running one twice or late is harmless."""

from celery import shared_task

from portal.casework import deadlines, mail, sequencer, upkeep


@shared_task
def sweep() -> None:
    while deadlines.sweep() == deadlines.BATCH:
        pass
    upkeep.follow_the_rules()
    sequencer.seal_pending()


@shared_task
def deliver_mail() -> None:
    mail.deliver()
