from appeals.errors.models.incidents import Incident
from appeals.errors.models.items import Item
from appeals.errors.models.reviews import Filing, Notification, Review, Ruling

__all__ = ["Filing", "Incident", "Item", "Notification", "Review", "Ruling"]
