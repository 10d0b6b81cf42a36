"""What Celery gives with no work: the baseline."""

from celery import shared_task
from django.db.models import F

from portal.casework.models import Deadline


@shared_task
def update_one_row(pk):
    Deadline.objects.filter(pk=pk).update(extra_days=F("extra_days") + 1)
