from celery import shared_task

from portal.webhooks import sending


@shared_task
def send_webhooks() -> None:
    sending.work()
