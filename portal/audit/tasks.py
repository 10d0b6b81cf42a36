from celery import shared_task

from portal.audit import days


@shared_task
def chain_closed_days() -> None:
    """In short turns, since an upgraded exchange has years to catch up on."""
    days.chain_closed_days(5)
