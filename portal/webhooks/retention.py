from django.db.models import QuerySet

from portal.casework.retention import life
from portal.webhooks.models import Delivery


@life(Delivery, "try_at", "KEEP_DELIVERIES_DAYS", 90)
def delete_deliveries(old: QuerySet[Delivery]) -> None:
    """Their events can still be replayed. What failed or is waiting goes out when its webhook resumes."""
    old.filter(state__in=[Delivery.State.DELIVERED, Delivery.State.CANCELLED]).delete()
