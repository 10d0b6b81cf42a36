from collections.abc import Iterator
from typing import Any

from django.db.models import QuerySet

from appeals.errors import progress
from appeals.errors.incidents import actions, panels  # noqa: F401 (it registers the panels)
from appeals.errors.models import Incident
from appeals.errors.queries import INCIDENTS
from portal.accounts.models import User
from portal.prepared import prepared
from portal.rulebook.base import plural
from portal.web import navigation
from portal.web.layouts import Layout, lay_out
from portal.web.links import address_of, fixed_address, offered
from portal.web.live import Banner, banner
from portal.web.routes import portal_routes

navigation.add("Trading", 1, INCIDENTS.title, Incident, firms=False)


def ruling_link(incident: Incident, user: User) -> tuple[str, str] | None:
    links = offered(actions.rule, incident, user)
    return (f"Rule on {plural(incident.waiting, 'trade')}", links[0][1]) if links else None


lay_out(
    Incident,
    Layout(
        headline=lambda each: each.title, main=("concur", "record-call"), goes_on=ruling_link, beside=("set-price",)
    ),
)


@prepared
def _waiting() -> QuerySet[Incident, Any]:
    return Incident.objects.filter(waiting__gt=0).order_by("opened_at").values_list("public_id", "subject", "waiting")


@banner(_waiting, staff=True)
def trades_await_a_ruling(rows: list[Any], user: User) -> Iterator[Banner]:
    if not rows or not user.has_role(progress.OFFICIAL):
        return
    (public_id, subject, _), trades = rows[0], sum(waiting for *_, waiting in rows)
    title = f"{plural(trades, 'trade')} await{'s' * (trades == 1)} a ruling."
    if rows[1:]:
        yield Banner(
            "wait", "activity", title, f"In {len(rows):,} incidents", "See them all", fixed_address("error-queue")
        )
    else:
        yield Banner(
            "wait", "activity", title, subject, "Open the incident", address_of("admin:incidents-detail", public_id)
        )


urlpatterns = portal_routes(INCIDENTS)
