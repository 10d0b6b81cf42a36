from appointments.makers.models import MarketMaker
from appointments.makers.queries import MAKERS, makes_markets
from portal.accounts.models import Firm, User
from portal.web import navigation
from portal.web.panels import Panel, panel, table
from portal.web.routes import portal_routes

navigation.add("Market making", 5, "Registrations", MarketMaker, staff=False, when=makes_markets)
navigation.add("Market making", 0, MAKERS.title, MarketMaker, firms=False)


@panel(Firm)
def registrations(firm: Firm, user: User) -> list[Panel]:
    return table(MAKERS.only("Reference", "Kind", "Status"), MAKERS.rows(user).filter(firm=firm), user, "Market making")


urlpatterns = portal_routes(MAKERS)
