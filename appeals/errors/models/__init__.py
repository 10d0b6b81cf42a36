from appeals.errors.models.items import Item
from appeals.errors.models.reviews import Filing, Notification, Review, Ruling

__all__ = ["Filing", "Item", "Notification", "Review", "Ruling"]
