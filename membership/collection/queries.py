from membership.billing.models import Entry, Payment, WriteOff
from membership.billing.queries import AMOUNT, REFERENCE
from membership.collection.models import Arrears, Dispute, DraftFile, Payer
from portal.web.listing import FIRM, STATUS, Column, Listing

# The headings are those of the import, so an export imports again.
PAYMENTS = Listing(
    Payment,
    "Payments",
    (
        Column("Bank reference", "reference", "reference"),
        FIRM,
        Column("Date", "received_on", "received_on"),
        AMOUNT,
        Column("Quoting", "quoting"),
        Column("Left over", "unapplied", "unapplied"),
        STATUS,
    ),
    empty="None yet. Finance enters or imports payments as they arrive.",
    search=("reference", "quoting", "firm__name"),
    filters=("state",),
    related=("firm", "part_of"),
    dated="received_on",
)
PAYERS = Listing(
    Payer,
    "Who pays",
    (
        REFERENCE,
        Column("Member", "firm", "firm__name"),
        Column("Paid for by", "clearing_member", "clearing_member__name"),
        Column("From", "starts_at", "starts_at"),
        STATUS,
    ),
    empty="Each member names the clearing member that pays its invoices, and that firm agrees.",
    search=("reference", "firm__name", "clearing_member__name"),
    filters=("state",),
    related=("firm", "clearing_member"),
)
DRAFT_FILES = Listing(
    DraftFile,
    "Draft files",
    (REFERENCE, FIRM, Column("Total", "total", "total"), Column("Produced", "produced_at", "produced_at"), STATUS),
    empty="None yet. A clearing member gets one when the invoices that it pays become payable.",
    search=("reference", "firm__name"),
    filters=("state",),
    related=("firm",),
)
DISPUTES = Listing(
    Dispute,
    "Disputes",
    (REFERENCE, FIRM, Column("Line", "charge"), AMOUNT, Column("Filed", "filed_at", "filed_at"), STATUS),
    empty="None. To dispute a line, open it from its invoice.",
    search=("reference", "charge__reference", "firm__name"),
    filters=("state",),
    related=("firm", "charge", "assignee", "credit_note"),
)
ARREARS = Listing(
    Arrears,
    "Arrears",
    (REFERENCE, FIRM, Column("Rule", "rule"), Column("Reported", "reported_at", "reported_at"), STATUS),
    empty="No firm has been reported for arrears.",
    search=("reference", "firm__name"),
    filters=("state",),
    related=("firm", "assignee", "suspension"),
)
WRITE_OFFS = Listing(
    WriteOff,
    "Write-offs",
    (Column("Number", "title", "reference"), FIRM, Column("Of", "debt"), AMOUNT, STATUS),
    empty="None. Finance proposes one from the invoice or the charge that will not be paid.",
    search=("reference", "invoice__reference", "charge__reference", "firm__name"),
    filters=("state",),
    related=("firm", "invoice", "charge"),
)
JOURNAL = Listing(
    Entry,
    "Journal",
    (
        Column("Document", "case_label", "case_label"),
        Column("Booked", "at", "at"),
        FIRM,
        Column("For", "description"),
        Column("Debit", "debit_title", "debit"),
        Column("Credit", "credit_title", "credit"),
        AMOUNT,
        Column("Regulatory", "regulatory", export_only=True),
        Column("Entry", "public_id", export_only=True),
        # Last, so that the earlier columns of an export keep their places.
        Column("Service month", "month_title", "service_month"),
        Column("Value date", "value_date", "value_date"),
    ),
    empty="Every charge, credit and payment is booked here.",
    search=("case_label", "description", "firm__name"),
    filters=("debit", "credit"),
    related=("firm",),
    dated="at",
)
