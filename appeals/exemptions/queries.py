from appeals.exemptions.models import Exemption, Listed
from membership.permits.queries import REFERENCE
from portal.web.listing import FIRM, STATUS, Column, Listing

FROM, LAST_DAY = Column("Exemption from", "title", "title"), Column("Last day", "expires_on", "expires_on")
EXEMPTIONS = Listing(
    Exemption,
    "Exemptions",
    (REFERENCE, FIRM, FROM, Column("Filed", "filed_at", "filed_at"), LAST_DAY, STATUS),
    empty="No exemption has been applied for. The rules in force list what one can be had from.",
    search=("reference", "title", "firm__name"),
    filters=("state",),
    related=("firm", "assignee"),
)
REGISTER = Listing(
    Listed,
    "Register of exemptions",
    (
        Column("Firm", "name", "name"),
        FROM,
        Column("Rule", "rule"),
        Column("Grounds", "grounds"),
        Column("Outcome", "outcome", "outcome"),
        Column("Findings", "findings"),
        Column("Conditions", "conditions"),
        Column("Decided", "decided_on", "decided_on"),
        LAST_DAY,
    ),
    empty="The exchange has decided no application for an exemption.",
    search=("name", "title", "grounds", "findings"),
    order="-decided_on",
)
