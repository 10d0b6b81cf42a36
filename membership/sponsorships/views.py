from collections.abc import Iterator

from membership.sponsorships.actions import lift_direction
from membership.sponsorships.models import Sponsorship
from membership.sponsorships.queries import SPONSORSHIPS, sees_traders
from portal import wording
from portal.accounts.models import User
from portal.web import navigation
from portal.web.links import offered
from portal.web.panels import Panel, panel
from portal.web.routes import portal_routes

navigation.add("Trading", 2, "Sponsored access", Sponsorship, when=navigation.approved)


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
