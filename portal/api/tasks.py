from celery import shared_task

from portal.api import idempotency


@shared_task
def forget_old_replies() -> None:
    idempotency.forget_old_replies()
