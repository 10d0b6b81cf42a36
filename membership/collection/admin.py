from membership.collection.queries import ARREARS, DISPUTES, DRAFT_FILES, PAYERS, PAYMENTS
from portal.console.cases import register

register(ARREARS, DISPUTES, DRAFT_FILES, PAYERS, PAYMENTS)
