from celery import shared_task

from appeals.suspects import scanning


@shared_task
def assess_trades() -> None:
    """It shares the clocks' queue, where no long job can hold up an alert, and so takes only short turns."""
    scanning.scan(0.5)
