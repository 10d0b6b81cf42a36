"""Whether each Celery queue is being worked, and whether the outside services are taking what they are given."""

from datetime import timedelta

from portal import clock
from portal.casework.models import Mail, Pulse, UnstoredFile

QUEUES = ("clocks", "jobs", "outbox", "webhooks")
STALE = timedelta(seconds=90)  # longer than any one task waits for an outside service


def note_a_pulse(queue: str) -> None:
    Pulse.objects.bulk_create(
        [Pulse(queue=queue, at=clock.now())], update_conflicts=True, unique_fields=["queue"], update_fields=["at"]
    )


def ages() -> dict[str, timedelta | None]:
    """Since a worker last took a pulse from each queue. None if none ever has."""
    last = dict(Pulse.objects.values_list("queue", "at"))
    return {queue: clock.now() - last[queue] if queue in last else None for queue in QUEUES}


def is_stale(age: timedelta | None) -> bool:
    return age is None or age > STALE


def services() -> dict[str, bool]:
    """Whether each is well. One mailbox that is full is no fault of the mail server's."""
    return {
        "mail": not Mail.objects.filter(Mail.WAITING, server_failed=True).exists(),
        "documents": not UnstoredFile.objects.exclude(failure="").exists(),
    }
