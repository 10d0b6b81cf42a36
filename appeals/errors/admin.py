from appeals.errors.queries import NOTIFICATIONS, REVIEWS
from portal.console.cases import register

register(REVIEWS, NOTIFICATIONS)
