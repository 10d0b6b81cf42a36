from membership.collection.queries import ARREARS, DISPUTES, DRAFT_FILES, PAYERS, PAYMENTS, WRITE_OFFS
from portal.console.cases import register

register(ARREARS, DISPUTES, DRAFT_FILES, PAYERS, PAYMENTS, WRITE_OFFS)
