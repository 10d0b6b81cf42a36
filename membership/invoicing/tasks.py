from celery import shared_task

from membership.invoicing import runs, totals


@shared_task
def work_on_runs() -> None:
    runs.work()


@shared_task
def keep_totals() -> None:
    totals.keep_open_months()
