from appeals.errors.queries import INCIDENTS, NOTIFICATIONS, REVIEWS
from portal.console.cases import register

register(INCIDENTS, REVIEWS, NOTIFICATIONS)
