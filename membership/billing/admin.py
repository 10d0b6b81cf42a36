from membership.billing.queries import CHARGES, FEES
from portal.console.cases import register

register(CHARGES, FEES)
