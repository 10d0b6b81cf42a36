from portal.casework import documents
from portal.casework.models import Bounce, Closure, Deadline, Document, Event, Job, Notice, Task
from portal.web import exports
from portal.web.downloads import Download
from portal.web.listing import FIRM, STATUS, Column, Listing

CASE = Column("Case", "case_label", "case_label")
RULE = Column("Rule", "rule", "rule")

DEADLINES = Listing(
    Deadline,
    "Deadlines",
    (Column("Deadline", "title", "title"), CASE, FIRM, Column("Due", "due_at", "due_at"), RULE, STATUS),
    empty="No clock has started yet. Deadlines appear here as soon as one does.",
    search=("title", "case_label", "firm__name"),
    filters=("state",),
    related=("firm",),
    order="-due_at",
)
NOTICES = Listing(
    Notice,
    "Notices",
    (Column("Notice", "subject", "subject"), CASE, Column("Sent", "sent_at", "sent_at"), Column("Details", "body")),
    empty="Nothing yet. What the exchange tells you appears here, and goes to your email too.",
    search=("subject", "body", "case_label"),
)
DOCUMENTS = Listing(
    Document,
    "Documents",
    (Column("Document", "title", "title"), CASE, Column("File", "filename"), Column("Added", "added_at", "added_at")),
    empty="Files that you upload and letters from the exchange appear here.",
    search=("title", "filename", "case_label"),
)
EVENTS = Listing(
    Event,
    "Activity",
    (Column("What happened", "summary"), CASE, Column("When", "at", "at")),
    empty="Nothing has happened yet.",
    search=("summary", "case_label", "kind"),
)
CLOSURES = Listing(
    Closure,
    "Added closures",
    (Column("Day", "day", "day"), Column("Reason", "reason")),
    empty="The exchange follows the NYSE's calendar, with no closures added.",
    search=("reason",),
    order="-day",
)
TASKS = Listing(Task, "Tasks", (Column("Task", "title"),), empty="Nothing to do.", search=("title", "case_label"))
FILE = Download(DOCUMENTS, "download", lambda document, _: documents.download(document))
JOBS = Listing(
    Job,
    "Your jobs",
    (Column("Job", "title", "title"), STATUS, Column("Result", "result"), Column("Asked for", "asked_at", "asked_at")),
    empty="Your imports and large exports appear here, with their progress.",
    search=("title",),
    filters=("state",),
)
JOBS_FILE = Download(JOBS, "download", exports.download)
BOUNCES = Listing(
    Bounce,
    "Addresses that bounce",
    (
        Column("Address", "address", "address"),
        FIRM,
        Column("The mail server said", "reply"),
        Column("What to do", "remedy"),
        Column("Last refused", "last_at", "last_at"),
    ),
    empty="No mail server refuses any address that is in use.",
    search=("address", "firm__name"),
    related=("firm",),
)
