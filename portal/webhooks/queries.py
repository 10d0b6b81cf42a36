from portal.web.listing import FIRM, STATUS, Column, Listing
from portal.webhooks.models import Delivery, Webhook

WEBHOOKS = Listing(
    Webhook,
    "Webhooks",
    (Column("Name", "name", "name"), FIRM, Column("Address", "address"), Column("Events", "kinds"), STATUS),
    empty="None yet. With one, your own systems hear of each event as it happens.",
    search=("name", "firm__name"),
    filters=("state",),
    related=("firm", "owner"),
)
DELIVERIES = Listing(
    Delivery,
    "Deliveries",
    (
        Column("Event", "kind", "kind"),
        Column("Webhook", "webhook.name"),
        Column("Attempts", "tries"),
        Column("Last reply", "last_reply"),
        STATUS,
    ),
    empty="Nothing has been sent yet.",
    search=("kind", "webhook__name"),
    filters=("state",),
    related=("webhook__owner", "firm", "event"),
    deferred=("event__data", "event__staff_data"),
)
