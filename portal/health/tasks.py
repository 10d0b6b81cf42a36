from celery import shared_task

from portal.health import queues


@shared_task
def pulse(queue: str) -> None:
    queues.note_a_pulse(queue)
