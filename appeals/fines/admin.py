from appeals.fines.queries import DEBTS, FINES
from portal.console.cases import register

register(FINES, DEBTS)
