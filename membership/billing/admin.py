from membership.billing.queries import CHARGES, CREDIT_NOTES, FEES, INSTRUCTIONS, INVOICES, SCHEDULES
from portal.console.cases import register

register(CHARGES, CREDIT_NOTES, FEES, INSTRUCTIONS, INVOICES, SCHEDULES)
