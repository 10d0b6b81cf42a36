from collections.abc import Iterator

from membership.billing.models import Charge
from membership.guarantees.models import Guarantee
from membership.reports.models import Report
from membership.sponsorships.models import Sponsorship
from membership.standing.models import Measure, Resignation
from membership.standing.queries import MEASURES, RESIGNATIONS
from portal.accounts.models import Firm, User
from portal.web import navigation, workspaces
from portal.web.layouts import Layout, Remedy, lay_out
from portal.web.panels import LATER, Panel, panel, table
from portal.web.routes import portal_routes
from portal.web.summaries import count, preview

navigation.add("Compliance", 0, "Standing", Measure, when=navigation.approved)
navigation.add("Membership", 10, "Resignations", Resignation, firms=False)

lay_out(
    Measure,
    Layout(
        steps={"Served": "proposed", "Takes effect": "served", "In force": "in_force", "Lifted": "lifted"},
        dates={"Served": "served_at", "Lifted": "ends_at"},
        main=("approve",),
    ),
)
lay_out(
    Resignation,
    Layout(
        steps={"Notice": "", "What is owed is settled": "open", "Completed": "completed"},
        dates={"Notice": "filed_at"},
        facts_aside=True,
        main=("attest", "complete"),
        checked=("complete",),
        remedies={
            "charges_unpaid": Remedy("See the charges", lambda _: Charge),
            "reports_owed": Remedy("See the reports", lambda _: Report),
            "letters_in_effect": Remedy("See the letters", lambda _: Guarantee),
            "sponsorships_in_effect": Remedy("See them", lambda _: Sponsorship),
            "measure_pending": Remedy("See it", lambda _: Measure),
            "others_unpaid": Remedy("Attest", "attest"),
        },
        awaited=("complete",),
    ),
)
count(
    workspaces.CASES,
    workspaces.REGULATION,
    rank=0,
    label="Measures in force",
    of=MEASURES,
    states=["in_force"],
    note="Suspensions, limits, conditions",
    tone="bad",
)
preview(
    workspaces.REGULATION,
    rank=0,
    title="Standing",
    of=MEASURES,
    columns=("Reference", "Firm", "Measure", "Status"),
    states=Measure.OPEN,
)


@panel(Firm, workspaces.CASES, rank=-1, tab=LATER)
def standing(firm: Firm, user: User) -> Iterator[Panel]:
    measures = MEASURES.rows(user).filter(firm=firm, state__in=Measure.OPEN)
    yield from table(MEASURES.only("Reference", "Measure", "Status"), measures, user)
    resignations = RESIGNATIONS.rows(user).filter(firm=firm).exclude(state=Resignation.State.WITHDRAWN)
    yield from table(RESIGNATIONS.only("Reference", "Status", "Last day"), resignations, user)


urlpatterns = [*portal_routes(MEASURES), *portal_routes(RESIGNATIONS)]
