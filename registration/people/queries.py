from portal.web.listing import FIRM, STATUS, Column, Listing
from registration.people.models import Person

# The headings are those of the roster import, so an export imports again.
PEOPLE = Listing(
    Person,
    "People",
    (
        Column("Last name", "last_name", "last_name"),
        Column("First name", "first_name", "first_name"),
        Column("Middle name", "middle_name", export_only=True),
        FIRM,
        Column("CRD number", "crd_number", "crd_number"),
        Column("Employee ID", "employee_id", export_only=True),
        Column("Email", "email", export_only=True),
        Column("Position", "position", "position"),
        Column("Start date", "started_on", "started_on"),
        STATUS,
        Column("Suffix", "suffix", export_only=True),
    ),
    empty="Nobody yet. Add people one by one, or import your roster from a spreadsheet under Imports.",
    search=("first_name", "last_name", "crd_number", "employee_id", "firm__name"),
    filters=("state",),
    related=("firm",),
    order="last_name",
)
