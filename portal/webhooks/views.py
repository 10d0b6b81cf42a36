from datetime import datetime

from portal.accounts.models import User
from portal.accounts.roles import FirmRole
from portal.figures import Figures
from portal.web import navigation
from portal.web.panels import Panel, panel, table
from portal.web.routes import portal_routes
from portal.webhooks.models import Delivery, Webhook
from portal.webhooks.queries import DELIVERIES, WEBHOOKS

navigation.add(
    "Account", 2, WEBHOOKS.title, Webhook, whoever=lambda user: user.is_staff or user.has_role(FirmRole.ADMINISTRATOR)
)


@panel(Webhook)
def log(webhook: Webhook, user: User) -> list[Panel]:
    return table(DELIVERIES.only("Event", "Last reply", "Status"), DELIVERIES.rows(user).filter(webhook=webhook), user)


@panel(Delivery)
def attempts(delivery: Delivery, user: User) -> list[Panel]:
    rows = [[datetime.fromisoformat(each["at"]), each["outcome"]] for each in reversed(delivery.attempts)]
    return [Panel("Attempts", figures=Figures("Attempts", ["When", "Reply"], rows))] if rows else []


urlpatterns = [*portal_routes(WEBHOOKS), *portal_routes(DELIVERIES)]
