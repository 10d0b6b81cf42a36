from membership.trades.queries import CLASSES, CLASSIFICATIONS, FLAGS, SERIES
from portal.console.cases import register

register(CLASSES, SERIES, CLASSIFICATIONS, FLAGS)
