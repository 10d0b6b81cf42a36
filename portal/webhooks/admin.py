from portal.console.cases import register
from portal.webhooks.queries import DELIVERIES, WEBHOOKS

register(WEBHOOKS, DELIVERIES)
