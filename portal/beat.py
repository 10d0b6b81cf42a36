"""Celery beat's scheduler."""

from contextlib import suppress
from typing import Any

from celery import beat
from kombu.exceptions import OperationalError
from redis import RedisError

MOST_WAITING = 30


class Scheduler(beat.Scheduler):
    """Adds nothing to a queue that is not being worked. Each task finds its work in the database, so none is lost."""

    def apply_entry(self, entry: Any, producer: Any = None) -> None:
        if not self._is_full(entry.options.get("queue") or self.app.conf.task_default_queue):
            super().apply_entry(entry, producer)

    def adjust(self, seconds: float, drift: float = 0) -> float:
        """Celery would wake 10 ms early for each entry, and spin until it is due."""
        return seconds

    def _is_full(self, queue: str) -> bool:
        with suppress(OperationalError, RedisError, OSError):  # sending then reports it, and connects again
            return bool(self.connection.default_channel.queue_declare(queue=queue).message_count >= MOST_WAITING)
        return False
