from collections.abc import Iterator

from membership.standing.models import Measure, Resignation
from membership.standing.queries import MEASURES, RESIGNATIONS
from portal.accounts.models import Firm, User
from portal.web import navigation
from portal.web.panels import HOME, Panel, panel, table
from portal.web.routes import portal_routes

navigation.add("Compliance", 2, "Standing", Measure, when=navigation.approved)
navigation.add("Membership", 6, "Resignations", Resignation, firms=False)


@panel(HOME, Firm, rank=-1)
def standing(firm: Firm, user: User) -> Iterator[Panel]:
    measures = MEASURES.rows(user).filter(firm=firm, state__in=Measure.OPEN)
    yield from table(MEASURES.only("Reference", "Measure", "Status"), measures, user)
    resignations = RESIGNATIONS.rows(user).filter(firm=firm).exclude(state=Resignation.State.WITHDRAWN)
    yield from table(RESIGNATIONS.only("Reference", "Status", "Last day"), resignations, user)


urlpatterns = [*portal_routes(MEASURES), *portal_routes(RESIGNATIONS)]
