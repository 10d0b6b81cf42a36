from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from django.urls import reverse

from appeals.claims.actions import settling
from appeals.claims.models import Claim, Settlement
from appeals.claims.queries import CLAIMS, SETTLEMENTS
from portal.accounts.models import User
from portal.figures import Figures, Link
from portal.web import navigation, workspaces
from portal.web.layouts import Layout, Prompt, lay_out
from portal.web.links import action_page_of
from portal.web.panels import Panel, panel, table
from portal.web.routes import portal_routes
from portal.web.summaries import preview

navigation.add(
    "Errors and appeals", 7, CLAIMS.title, Claim, when=navigation.approved, under=lambda rules: rules.claim.notice
)
navigation.add("Billing", 20, SETTLEMENTS.title, Settlement, firms=False, under=lambda rules: rules.claim.notice)

lay_out(
    Claim,
    Layout(
        steps={"Filed": "", "Verified": "filed", "Settlement": "verified", "Credited": "settled"},
        dates={"Filed": "filed_at"},
        main=("verify",),
        beside=("add-evidence",),
        prompts={"settle": Prompt("Open", group="Billing")},
        awaited=("verify", "settle"),
    ),
)
lay_out(
    Settlement,
    Layout(steps={"Proposed": "", "A second person approves": "proposed", "Credited": "completed"}, main=("approve",)),
)
preview(workspaces.CASES, rank=6, title="Claims", of=CLAIMS, columns=("Reference", "Claimed", "Status"), aside=True)


@panel(Claim)
def its_settlements(claim: Claim, user: User) -> Iterator[Panel]:
    yield from table(
        SETTLEMENTS, SETTLEMENTS.rows(user).filter(lines__contains=[{"claim": str(claim.public_id)}]), user
    )
    if claim.state in settling.DECIDED and settling.propose.by.allows(user, claim):
        yield Panel("Payment", links=[(settling.propose.label, action_page_of(settling.propose, None, user))])


@panel(Settlement)
def shares(settlement: Settlement, user: User) -> Iterator[Panel]:
    rows: list[list[Any]] = [
        [
            Link(each["reference"], reverse("admin:claims-detail", args=[each["claim"]])),
            each["firm"],
            each["arithmetic"] + ("" if each["payable"] else " Still open, so only set aside."),
            *(Decimal(each[name]) for name in ("loss", "share", "paid", "now")),
        ]
        for each in settlement.lines
    ]
    total = ["Total", "", "", *(sum(row[column] for row in rows) for column in range(3, 7))]
    header = ["Claim", "Firm", "Arithmetic", "Loss", "Share", "Paid before", "To credit"]
    yield Panel("Shares", figures=Figures("Shares", header, rows, total), wide=True)


urlpatterns = [*portal_routes(CLAIMS), *portal_routes(SETTLEMENTS)]
