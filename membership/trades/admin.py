from membership.trades.queries import CLASSES, CLASSIFICATIONS, SERIES
from portal.console.cases import register

register(CLASSES, SERIES, CLASSIFICATIONS)
