from celery import shared_task

from membership.collection import drafts


@shared_task
def produce_draft_files() -> None:
    drafts.produce_those_due()
