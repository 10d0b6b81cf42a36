from datetime import datetime

from portal.accounts.models import User
from portal.accounts.roles import FirmRole
from portal.figures import Figures
from portal.web import navigation, workspaces
from portal.web.layouts import Layout, lay_out
from portal.web.panels import Panel, panel, table
from portal.web.routes import portal_routes
from portal.web.summaries import count
from portal.webhooks.models import Delivery, Webhook
from portal.webhooks.queries import DELIVERIES, WEBHOOKS

navigation.add(
    "Account", 2, WEBHOOKS.title, Webhook, whoever=lambda user: user.is_staff or user.has_role(FirmRole.ADMINISTRATOR)
)

lay_out(Webhook, Layout(main=("resume",), beside=("ping",), bulk=("pause", "resume")))
lay_out(Delivery, Layout(main=("replay",), bulk=("replay",)))
count(
    workspaces.SETTINGS,
    workspaces.STAFF_SETTINGS,
    rank=3,
    label="Webhooks",
    of=WEBHOOKS,
    states=["active"],
    note="Being sent to",
)


@panel(Webhook)
def log(webhook: Webhook, user: User) -> list[Panel]:
    return table(DELIVERIES.only("Event", "Last reply", "Status"), DELIVERIES.rows(user).filter(webhook=webhook), user)


@panel(Delivery)
def attempts(delivery: Delivery, user: User) -> list[Panel]:
    rows = [[datetime.fromisoformat(each["at"]), each["outcome"]] for each in reversed(delivery.attempts)]
    return [Panel("Attempts", figures=Figures("Attempts", ["When", "Reply"], rows))] if rows else []


urlpatterns = [*portal_routes(WEBHOOKS), *portal_routes(DELIVERIES)]
