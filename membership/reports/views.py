from membership.reports.models import Report, ReportRequest
from membership.reports.queries import REPORTS, REQUESTS
from portal.accounts.models import Firm, User
from portal.web import navigation
from portal.web.panels import Panel, panel, table
from portal.web.routes import portal_routes

navigation.add("Compliance", 0, "Reports and notices", Report, when=navigation.approved)
navigation.add("Compliance", 1, "Requests for reports", ReportRequest, firms=False)


@panel(Firm)
def owed(firm: Firm, user: User) -> list[Panel]:
    rows = REPORTS.rows(user).filter(firm=firm, state__in=Report.OWED)
    return table(REPORTS.only("Report", "Status", "Due"), rows, user, "Reports owed")


@panel(ReportRequest)
def answers(request: ReportRequest, user: User) -> list[Panel]:
    rows = list(REPORTS.rows(user).filter(request=request).order_by("firm__name"))
    return [Panel("Each firm's report", listing=REPORTS.only("Report", "Firm", "Status"), rows=rows)]


urlpatterns = [*portal_routes(REPORTS), *portal_routes(REQUESTS)]
