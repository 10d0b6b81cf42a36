"""When the request under way was received, and how long it may wait."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import datetime
from threading import BoundedSemaphore

from portal import clock
from portal.casework.refusals import Busy

MOST_SECONDS, BRIEF_SECONDS = 5.0, 0.2
_brief = ContextVar("brief", default=False)
_received: ContextVar[datetime | None] = ContextVar("received", default=None)


@contextmanager
def serving(received: datetime | None) -> Iterator[None]:
    """With None, what follows is background work: it has no time of receipt, and its waits have no limit."""
    token = _received.set(received)
    try:
        yield
    finally:
        _received.reset(token)


def received() -> datetime:
    return _received.get() or clock.now()


@contextmanager
def briefly() -> Iterator[None]:
    """For work that a reader does in the workers' place. It is no filing, so it gives way to anyone."""
    token = _brief.set(True)
    try:
        yield
    finally:
        _brief.reset(token)


def is_brief() -> bool:
    return _brief.get()


def limit() -> float | None:
    """In seconds."""
    return BRIEF_SECONDS if is_brief() else MOST_SECONDS if _received.get() else None


class Places:
    """Lets only a few of a process's threads into something slow, so that the rest are free to take filings."""

    def __init__(self, count: int, when_full: str) -> None:
        self.free, self.when_full = BoundedSemaphore(count), when_full

    def take(self) -> None:
        if not self.free.acquire(timeout=0.5 if limit() else None):
            raise Busy(self.when_full)

    def leave(self) -> None:
        self.free.release()

    def __enter__(self) -> None:
        self.take()

    def __exit__(self, *_: object) -> None:
        self.leave()
