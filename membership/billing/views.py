from membership.billing.models import Charge, Fee
from membership.billing.queries import CHARGES, FEES
from portal.accounts.models import Firm, User
from portal.web import navigation
from portal.web.panels import Panel, panel, table
from portal.web.routes import portal_routes

navigation.add("Billing", 0, "Charges", Charge)
navigation.add("Billing", 1, "Fee schedule", Fee)


@panel(Firm)
def unpaid_charges(firm: Firm, user: User) -> list[Panel]:
    return table(CHARGES, CHARGES.rows(user).filter(firm=firm, state=Charge.State.OPEN), user, "Unpaid charges")


urlpatterns = [*portal_routes(CHARGES), *portal_routes(FEES)]
