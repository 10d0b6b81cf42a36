from collections.abc import Iterator

from membership.guarantees.checks import LIMITS
from membership.guarantees.models import Guarantee
from membership.guarantees.queries import GUARANTEES
from portal.accounts.models import Firm, User
from portal.web import navigation, workspaces
from portal.web.layouts import Layout, Prompt, Remedy, lay_out
from portal.web.panels import Panel, panel, table
from portal.web.routes import portal_routes
from portal.web.summaries import count, preview

navigation.add("Membership", 3, "Letters of guarantee", Guarantee)

lay_out(
    Guarantee,
    Layout(
        steps={
            "Asked for": "",
            "The clearing member signs": "requested",
            "The exchange accepts": "signed",
            "In effect": "in_effect revoking",
        },
        dates={"Asked for": "requested_at", "The clearing member signs": "signed_at", "In effect": "starts_at"},
        main=("sign", "accept"),
        checked=("accept",),
        waivable=LIMITS,
        remedies={"": Remedy("Open the clearing member", lambda letter: letter.guarantor)},
        prompts={"sign": Prompt("Review"), "revoke": Prompt("Revoke", "revoke")},
        awaited=("accept",),
    ),
)
count(
    workspaces.FIRM,
    workspaces.MEMBERSHIP,
    rank=2,
    label="Letters of guarantee",
    of=GUARANTEES,
    states=Guarantee.IN_FORCE,
    note="In effect",
)
preview(
    workspaces.MEMBERSHIP,
    rank=1,
    title="Letters on their way",
    of=GUARANTEES,
    columns=("Reference", "For", "Status"),
    states=Guarantee.PENDING,
    aside=True,
)


@panel(Firm, workspaces.FIRM, rank=-5, tab="Membership")
def letters(firm: Firm, user: User) -> Iterator[Panel]:
    live = GUARANTEES.rows(user).filter(state__in=[*Guarantee.PENDING, *Guarantee.IN_FORCE])
    own, given = live.filter(firm=firm), live.filter(guarantor=firm).exclude(firm=firm)
    yield from table(GUARANTEES.only("Reference", "Letter", "From", "Status"), own, user, "Letters for the firm")
    yield from table(GUARANTEES.only("Reference", "Letter", "For", "Status"), given, user, "Firms that it guarantees")


urlpatterns = portal_routes(GUARANTEES)
