from celery import shared_task

from appointments.obligations import monitoring


@shared_task
def monitor() -> None:
    monitoring.work()
