from collections.abc import Iterator
from typing import Any

from appeals.fines import counting, history
from appeals.fines.models import Debt, Fine
from appeals.fines.queries import DEBTS, FINES
from appointments.leads.models import Allocation, Candidacy
from appointments.makers.models import MarketMaker
from appointments.obligations.models import Finding
from membership.applications.models import Application
from membership.permits.models import PermitRequest
from portal.accounts.models import Firm, User
from portal.figures import Figures, Link
from portal.web import navigation, workspaces
from portal.web.layouts import Layout, lay_out
from portal.web.panels import GUESTS_HOME, Panel, panel, table
from portal.web.routes import portal_routes
from portal.web.summaries import count, preview
from registration.filings.models import U4
from registration.people.models import Person

navigation.add("Compliance", 1, FINES.title, Fine, when=navigation.approved)
navigation.add("Compliance", 11, DEBTS.title, Debt, firms=False)

lay_out(
    Fine,
    Layout(
        steps={"Served": "proposed", "Accepted or contested": "served contested", "Final": "final"},
        dates={"Served": "served_at", "Final": "final_at"},
        headline=lambda fine: f"{fine.penalty}: {fine.title}",
        main=("serve", "accept"),
        beside=("contest",),
    ),
)
lay_out(
    Debt,
    Layout(
        steps={"Payable": "open overdue", "Notice runs": "noticed", "Suspension": "suspended"},
        main=("record-payment",),
    ),
)
count(
    workspaces.CASES,
    workspaces.REGULATION,
    rank=1,
    label="Fines",
    of=FINES,
    states=["proposed", "served", "contested"],
    note="Not yet final",
)
preview(
    workspaces.CASES,
    workspaces.REGULATION,
    rank=1,
    title="Latest fines",
    of=FINES,
    columns=("Reference", "Firm", "Violation", "Sanction", "Status"),
)


def _history(subject: Firm | Person, user: User) -> Panel:
    marks = history.of(subject, user)
    elsewhere = any(each.firm.pk != subject.firm_id for each in marks)
    rows = [[Link(each.what, each.case), each.day, *[each.firm] * elsewhere, each.outcome] for each in marks]
    figures = Figures("Regulatory history", ["What", "Day", *["Firm"] * elsewhere, "Outcome"], rows)
    return Panel(
        "Regulatory history",
        "" if rows else f"Nothing is on record against {str(subject).removesuffix('.')}.",
        figures=figures if rows else None,
    )


@panel(Firm, rank=5, tab="Compliance")
@panel(Person, rank=5)
def own_history(subject: Firm | Person, user: User) -> list[Panel]:
    shown = _history(subject, user)
    return [shown] if user.is_staff or shown.figures else []


@panel(Application, PermitRequest, MarketMaker, Candidacy, Allocation, U4, rank=5)
def for_whoever_decides(case: Any, user: User) -> list[Panel]:
    return [_history(getattr(case, "person", case.firm), user)] if user.is_staff else []


@panel(Fine)
def on_the_ladder(fine: Fine, user: User) -> Iterator[Panel]:
    if debt := Debt.visible_to(user).filter(fine=fine).first():
        yield Panel("Payment", facts=[("Owed as", Link(str(debt), debt)), ("Status", debt.status)])
    if fine.ladder.rungs:
        others = FINES.rows(user).filter(pk__in=counting.alongside(fine).exclude(pk=fine.pk)).order_by("-first_day")
        yield Panel("The ladder", f"{fine.ladder.describe()}.")
        yield from table(FINES.only("Reference", "Day", "Sanction", "Status"), others, user, "Others on this ladder")


@panel(Finding)
def taken_from_it(finding: Finding, user: User) -> list[Panel]:
    return table(FINES.only("Reference", "Sanction", "Status"), FINES.rows(user).filter(finding=finding), user)


@panel(GUESTS_HOME)
def served_on_them(_: User, user: User) -> list[Panel]:
    return [
        *table(FINES.only("Reference", "Violation", "Sanction", "Status"), FINES.rows(user), user),
        *table(DEBTS.only("Reference", "Payable on", "Still to pay", "Status"), DEBTS.rows(user), user, "To pay"),
    ]


urlpatterns = [*portal_routes(FINES), *portal_routes(DEBTS)]
