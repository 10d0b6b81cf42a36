from portal.casework.models.base import AboutCase, Counter, OnMatter, ReviewedCase, ServedInPerson, Upkeep, Witnessed
from portal.casework.models.deadlines import Closure, Deadline, Task
from portal.casework.models.documents import Document
from portal.casework.models.events import Event, PendingEvent, Seal, Witness
from portal.casework.models.keys import DataKey
from portal.casework.models.notices import Mail, Notice

__all__ = [
    "AboutCase",
    "Closure",
    "Counter",
    "DataKey",
    "Deadline",
    "Document",
    "Event",
    "Mail",
    "Notice",
    "OnMatter",
    "PendingEvent",
    "ReviewedCase",
    "Seal",
    "ServedInPerson",
    "Task",
    "Upkeep",
    "Witness",
    "Witnessed",
]
