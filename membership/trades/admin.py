from membership.trades.queries import CLASSES, CLASSIFICATIONS, CORRECTIONS, FLAGS, SERIES
from portal.console.cases import register

register(CLASSES, SERIES, CLASSIFICATIONS, CORRECTIONS, FLAGS)
