from celery import shared_task

from membership.invoicing import runs


@shared_task
def work_on_runs() -> None:
    runs.work()
