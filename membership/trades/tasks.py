from celery import shared_task

from membership.trades import flagging


@shared_task
def flag_trades() -> None:
    flagging.flag_new()
