from celery import shared_task

from appeals.errors import filing


@shared_task
def match_typed_trades() -> None:
    filing.match_all()
