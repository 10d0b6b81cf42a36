from appeals.fines.models import Debt, Fine
from membership.permits.queries import REFERENCE
from portal.web.listing import FIRM, STATUS, Column, Listing

PERSON = Column("Person", "person", "person__last_name")
FINES = Listing(
    Fine,
    "Fines",
    (
        REFERENCE,
        FIRM,
        PERSON,
        Column("Violation", "title", "title"),
        Column("Day", "first_day", "first_day"),
        Column("Sanction", "penalty", "amount"),
        Column("Rule", "rule", export_only=True),
        STATUS,
    ),
    empty="No minor violation is on record.",
    search=("reference", "title", "firm__name", "person__last_name"),
    filters=("state",),
    related=("firm", "assignee", "person", "finding", "charge", "continues"),
    dated="first_day",
)
DEBTS = Listing(
    Debt,
    "People's fines to pay",
    (
        REFERENCE,
        FIRM,
        PERSON,
        Column("Payable on", "payable_on", "payable_on"),
        Column("Still to pay", "balance"),
        STATUS,
    ),
    empty="No person owes a fine.",
    search=("reference", "firm__name", "person__last_name"),
    filters=("state",),
    related=("firm", "assignee", "person", "fine"),
)
