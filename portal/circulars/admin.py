from portal.circulars.queries import CIRCULARS, RECEIPTS
from portal.console.cases import register

register(CIRCULARS, RECEIPTS)
