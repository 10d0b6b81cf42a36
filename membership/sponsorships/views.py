from collections.abc import Iterator

from membership.sponsorships.actions import lift_direction
from membership.sponsorships.models import Sponsorship
from membership.sponsorships.queries import SPONSORSHIPS, sees_traders
from portal import wording
from portal.accounts.models import User
from portal.web import navigation, workspaces
from portal.web.layouts import Layout, Prompt, Remedy, lay_out
from portal.web.links import offered
from portal.web.panels import Panel, panel
from portal.web.routes import portal_routes
from portal.web.summaries import count

navigation.add("Membership", 5, "Sponsored access", Sponsorship, when=navigation.approved)

lay_out(
    Sponsorship,
    Layout(
        steps={
            "Filed": "",
            "The clearing firm authorizes": "requested",
            "The exchange accepts": "filed",
            "In effect": "in_effect revoking",
        },
        dates={"Filed": "filed_at", "In effect": "starts_at"},
        main=("authorize", "accept"),
        beside=("add-trader",),
        checked=("accept",),
        remedies={"": Remedy("Open the sponsor", lambda case: case.firm)},
        prompts={"authorize": Prompt("Review")},
        awaited=("accept",),
    ),
)
count(
    workspaces.FIRM,
    workspaces.MEMBERSHIP,
    rank=4,
    label="Sponsored access",
    of=SPONSORSHIPS,
    states=Sponsorship.IN_FORCE,
    note="In effect",
)


@panel(Sponsorship)
def traders(case: Sponsorship, user: User) -> Iterator[Panel]:
    if not sees_traders(user, case):
        return
    listed = [(each.name, f"Since {wording.words(each.starts_at)}") for each in case.traders.filter(ends_at=None)]
    yield Panel("Authorized traders", "" if listed else "Nobody is on the list, so nobody can use the access.", listed)
    standing = [
        (str(each), f"Suspended since {wording.words(each.starts_at)}") for each in case.directions.filter(ends_at=None)
    ]
    if standing:
        yield Panel("The exchange's directions", facts=standing, links=offered(lift_direction, case, user))


urlpatterns = portal_routes(SPONSORSHIPS)
