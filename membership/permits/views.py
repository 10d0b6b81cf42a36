from collections.abc import Iterator

from membership.permits.models import Mpid, Permit, PermitRequest, Posting, Transfer
from membership.permits.queries import MPIDS, PERMITS, POSTINGS, REQUESTS, TRANSFERS
from portal.accounts.models import Firm, User
from portal.web import navigation
from portal.web.list_page import creation_link
from portal.web.panels import HOME, Panel, panel, table
from portal.web.routes import portal_routes

navigation.add("Membership", 2, PERMITS.title, Permit, when=navigation.approved)
navigation.add("Membership", 3, "MPIDs", Mpid, when=navigation.approved)
navigation.add("Membership", 4, "Permit requests", PermitRequest, when=navigation.approved)
navigation.add("Membership", 5, "Transfers", Transfer, when=navigation.approved)
navigation.add("Exchange", 1, "Bulletin board", Posting)


@panel(HOME, Firm)
def holdings(firm: Firm, user: User) -> Iterator[Panel]:
    for held in table(PERMITS, PERMITS.rows(user).filter(firm=firm, state__in=Permit.OUTSTANDING), user):
        held.text = f"MPIDs: {', '.join(firm.mpids.filter(ends_at=None).values_list('code', flat=True))}"
        held.links += filter(None, [creation_link(REQUESTS, user)])
        yield held


@panel(Transfer)
def permits_to_move(transfer: Transfer, user: User) -> Iterator[Panel]:
    """The successor cannot open the permits yet, but must know what it is accepting."""
    if transfer.state in Transfer.PENDING:
        permits = transfer.firm.permits.filter(state__in=Permit.OUTSTANDING).order_by("number")
        facts = [(str(each), "\n".join(filter(None, [each.capacity_title, each.conditions]))) for each in permits]
        yield Panel("What would move", facts=facts)


urlpatterns = [route for listing in (PERMITS, MPIDS, REQUESTS, TRANSFERS, POSTINGS) for route in portal_routes(listing)]
