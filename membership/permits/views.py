from collections.abc import Iterator

from membership.billing.models import Charge
from membership.permits.models import Mpid, Permit, PermitRequest, Posting, Transfer
from membership.permits.queries import MPIDS, PERMITS, POSTINGS, REQUESTS, TRANSFERS
from portal.accounts.models import Firm, User
from portal.web import navigation, workspaces
from portal.web.layouts import Layout, Prompt, Remedy, lay_out
from portal.web.panels import Panel, panel, table
from portal.web.routes import portal_routes
from portal.web.summaries import count, preview

navigation.add("Membership", 2, PERMITS.title, Permit, when=navigation.approved)
navigation.add("Membership", 8, "MPIDs", Mpid, when=navigation.approved)
navigation.add("Membership", 4, "Permit requests", PermitRequest, when=navigation.approved)
navigation.add("Membership", 9, "Transfers", Transfer, when=navigation.approved)
navigation.add("Exchange", 1, "Bulletin board", Posting)

lay_out(
    Permit,
    Layout(
        steps={"Issued": "", "First fee and posting": "pending", "Effective": "effective"},
        dates={"Issued": "issued_at", "Effective": "starts_at"},
        remedies={"first_fee": Remedy("See what is owed", lambda _: Charge)},
    ),
)
lay_out(
    PermitRequest,
    Layout(
        steps={"Asked": "", "Decision": "submitted", "Issued": "approved"},
        dates={"Asked": "filed_at"},
        main=("approve",),
        checked=("approve",),
        remedies={"not_in_good_standing": Remedy("Open the firm", lambda request: request.firm)},
        awaited=("decide",),
    ),
)
lay_out(
    Transfer,
    Layout(
        steps={
            "Notice": "",
            "The successor accepts": "offered",
            "The exchange confirms": "accepted",
            "Moved": "completed",
        },
        dates={"Notice": "filed_at"},
        main=("accept", "confirm"),
        checked=("confirm",),
        remedies={"": Remedy("Open the member", lambda transfer: transfer.firm)},
        prompts={"accept": Prompt("Review")},
        awaited=("confirm",),
    ),
)

count(workspaces.FIRM, rank=0, label=PERMITS.title, of=PERMITS, states=[Permit.State.EFFECTIVE], note="In effect")
count(workspaces.MEMBERSHIP, rank=1, label="Permit requests", of=REQUESTS, states=["submitted"], note="To decide")
count(workspaces.LIBRARY, workspaces.STAFF_LIBRARY, rank=1, label="Bulletin board", of=POSTINGS, note="Names posted")
preview(
    workspaces.LIBRARY,
    workspaces.STAFF_LIBRARY,
    rank=1,
    title="Bulletin board",
    of=POSTINGS,
    columns=("Name", "As"),
    aside=True,
)


@panel(Firm, workspaces.FIRM, rank=-6, tab="Membership")
def holdings(firm: Firm, user: User) -> Iterator[Panel]:
    for held in table(PERMITS, PERMITS.rows(user).filter(firm=firm, state__in=Permit.OUTSTANDING), user):
        held.text = f"MPIDs: {', '.join(firm.mpids.filter(ends_at=None).values_list('code', flat=True))}"
        yield held


@panel(Transfer)
def permits_to_move(transfer: Transfer, user: User) -> Iterator[Panel]:
    """The successor cannot open the permits yet, but must know what it is accepting."""
    if transfer.state in Transfer.PENDING:
        permits = transfer.firm.permits.filter(state__in=Permit.OUTSTANDING).order_by("number")
        facts = [(str(each), "\n".join(filter(None, [each.capacity_title, each.conditions]))) for each in permits]
        yield Panel("What would move", facts=facts)


urlpatterns = [route for listing in (PERMITS, MPIDS, REQUESTS, TRANSFERS, POSTINGS) for route in portal_routes(listing)]
