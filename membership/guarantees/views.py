from collections.abc import Iterator

from membership.guarantees.models import Guarantee
from membership.guarantees.queries import GUARANTEES
from portal.accounts.models import Firm, User
from portal.web import navigation
from portal.web.panels import HOME, Panel, panel, table
from portal.web.routes import portal_routes

navigation.add("Trading", 1, "Letters of guarantee", Guarantee)


@panel(HOME, Firm)
def letters(firm: Firm, user: User) -> Iterator[Panel]:
    live = GUARANTEES.rows(user).filter(state__in=[*Guarantee.PENDING, *Guarantee.IN_FORCE])
    own, given = live.filter(firm=firm), live.filter(guarantor=firm).exclude(firm=firm)
    yield from table(GUARANTEES.only("Reference", "Letter", "From", "Status"), own, user, "Letters for the firm")
    yield from table(GUARANTEES.only("Reference", "Letter", "For", "Status"), given, user, "Firms that it guarantees")


urlpatterns = portal_routes(GUARANTEES)
