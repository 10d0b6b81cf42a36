from dataclasses import replace

from membership.reports.models import Report, ReportRequest
from membership.reports.queries import REPORTS, REQUESTS
from portal.accounts.models import Firm, User
from portal.web import navigation, workspaces
from portal.web.layouts import Layout, Prompt, lay_out
from portal.web.panels import Panel, panel, table
from portal.web.routes import portal_routes
from portal.web.summaries import count

navigation.add("Reports", 2, "Reports and notices", Report, when=navigation.approved)
navigation.add("Reports", 12, "Requests for reports", ReportRequest, firms=False)

lay_out(
    Report,
    Layout(
        steps={"Period ends": "upcoming", "The firm files": "due overdue", "Filed": "filed accepted"},
        dates={"Filed": "filed_at"},
        main=("file", "accept"),
        prompts={"file": Prompt("Start", "file", "File a report")},
        awaited=("review",),
        bulk=("accept", "excuse"),
    ),
)
count(workspaces.FIRM, rank=3, label="Reports owed", of=REPORTS, states=["due", "overdue"], note="Due now")
count(workspaces.REGULATION, rank=3, label="Overdue reports", of=REPORTS, states=["overdue"], tone="bad")


@panel(Firm, workspaces.FIRM, rank=-1, tab="Compliance")
def owed(firm: Firm, user: User) -> list[Panel]:
    rows = REPORTS.rows(user).filter(firm=firm, state__in=Report.OWED)
    return [replace(each, aside=True) for each in table(REPORTS.only("Report", "Due"), rows, user, "Reports owed")]


@panel(ReportRequest)
def answers(request: ReportRequest, user: User) -> list[Panel]:
    rows = list(REPORTS.rows(user).filter(request=request).order_by("firm__name"))
    return [Panel("Each firm's report", listing=REPORTS.only("Report", "Firm", "Status"), rows=rows)]


urlpatterns = [*portal_routes(REPORTS), *portal_routes(REQUESTS)]
