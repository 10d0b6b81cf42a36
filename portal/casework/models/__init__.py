from portal.casework.models.base import (
    AboutCase,
    Chained,
    Counter,
    OnMatter,
    Pulse,
    ReviewedCase,
    ServedInPerson,
    Upkeep,
    Witnessed,
)
from portal.casework.models.deadlines import Closure, Deadline, Task
from portal.casework.models.documents import Document, UnstoredFile
from portal.casework.models.events import Event, PendingEvent, Seal, Witness
from portal.casework.models.jobs import Job, JobPart
from portal.casework.models.keys import DataKey
from portal.casework.models.notices import Bounce, Mail, Notice

__all__ = [
    "AboutCase",
    "Bounce",
    "Chained",
    "Closure",
    "Counter",
    "DataKey",
    "Deadline",
    "Document",
    "Event",
    "Job",
    "JobPart",
    "Mail",
    "Notice",
    "OnMatter",
    "PendingEvent",
    "Pulse",
    "ReviewedCase",
    "Seal",
    "ServedInPerson",
    "Task",
    "UnstoredFile",
    "Upkeep",
    "Witness",
    "Witnessed",
]
