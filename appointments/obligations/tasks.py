from celery import shared_task

from appointments.obligations import monitoring, volume


@shared_task
def monitor() -> None:
    volume.keep_open_quarters()
    monitoring.work()
