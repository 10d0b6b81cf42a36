from portal.web.listing import FIRM, STATUS, Column, Listing
from registration.qualifications.models import Education, ExamResult, Registration, Representative

REFERENCE = Column("Reference", "reference", "reference")
PERSON = Column("Person", "person", "person__last_name")
NAMES = ("person__first_name", "person__last_name")
# The headings are those of the imports, so an export imports again.
WHO = (
    Column("CRD number", "crd_number", "crd_number"),
    PERSON,
    Column("Person ID", "person_id_shown", export_only=True),
)

REGISTRATIONS = Listing(
    Registration,
    "Registrations",
    (Column("Category", "title", "category"), PERSON, FIRM, STATUS, Column("Effective", "starts_at", "starts_at")),
    empty="None yet. Filing a person's Form U4 asks for their registrations.",
    search=("category", "reference", *NAMES, "firm__name"),
    filters=("state",),
    related=("firm", "person", "assignee", "fee"),
)
REPRESENTATIVES = Listing(
    Representative,
    "Traders",
    (REFERENCE, PERSON, FIRM, STATUS, Column("Conditions", "conditions")),
    empty="None yet. Once a person's Form U4 is filed, ask for approval to trade from their page.",
    search=("reference", *NAMES, "firm__name"),
    filters=("state",),
    related=("firm", "person", "assignee"),
)
EXAM_RESULTS = Listing(
    ExamResult,
    "Exam results",
    (
        Column("Exam", "title", "exam"),
        *WHO,
        Column("Date", "day", "day"),
        Column("Result", "result", "passed"),
        Column("Last registered", "last_registered_on"),
        Column("Maintained", "maintained"),
    ),
    empty="None yet. Import results, or record one from a person's page.",
    search=("crd_number", "exam", *NAMES),
    related=("person",),
)
EDUCATION = Listing(
    Education,
    "Continuing education",
    (Column("Year", "year", "year"), *WHO, Column("Completed", "day", "day")),
    empty="None yet. Import results, or record one from a person's page.",
    search=("crd_number", *NAMES),
    related=("person",),
)
