from appointments.assignments.queries import CHANGES, LIMIT_CHANGES, POINTS_TABLES, ZONES
from portal.console.cases import register

register(CHANGES, LIMIT_CHANGES, POINTS_TABLES, ZONES)
