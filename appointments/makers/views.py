from appointments.makers.models import MarketMaker
from appointments.makers.queries import MAKERS, makes_markets
from portal.accounts.models import Firm, User
from portal.web import navigation, workspaces
from portal.web.layouts import Layout, Prompt, Remedy, lay_out
from portal.web.panels import Panel, panel, table
from portal.web.routes import portal_routes
from portal.web.summaries import count, preview

navigation.add("Market making", 5, "Registrations", MarketMaker, staff=False, when=makes_markets)
navigation.add("Market making", 0, MAKERS.title, MarketMaker, firms=False)

lay_out(
    MarketMaker,
    Layout(
        steps={"Applied": "", "Decision": "applied", "Registered": "active"},
        dates={"Applied": "filed_at", "Registered": "registered_at"},
        facts_aside=True,
        main=("approve", "terminate", "reinstate", "change-appointments", "choose-zone"),
        checked=("approve",),
        remedies={"": Remedy("Open the firm", lambda maker: maker.firm)},
        prompts={
            "accounts": Prompt("List them", page="trading-accounts-new"),
            "equity": Prompt("Report", page="equity-reports-new"),
            "risk": Prompt("Set one", page="risk-settings-new"),
            "zone": Prompt("Choose", "choose-zone"),
            "budget": Prompt("Open", title="Drop some classes"),
            "idle": Prompt("Open", title="Quote, or lose appointments"),
        },
        awaited=("decide",),
    ),
)
count(workspaces.MAKERS, rank=0, label="Market makers", of=MAKERS, states=["active"], note="Registered")
preview(
    workspaces.MAKERS, rank=2, title="Market makers", of=MAKERS, columns=("Reference", "Firm", "Status"), aside=True
)


@panel(Firm, tab="Membership")
def registrations(firm: Firm, user: User) -> list[Panel]:
    return table(MAKERS.only("Reference", "Kind", "Status"), MAKERS.rows(user).filter(firm=firm), user, "Market making")


urlpatterns = portal_routes(MAKERS)
