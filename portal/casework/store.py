"""The document store, which may be slow or silent. No action ever waits for it.

An action writes a document's file to the database, in its own transaction. A worker then moves it to the store.
"""

import logging
from collections.abc import Callable
from concurrent.futures import Future
from datetime import timedelta
from threading import Thread
from time import monotonic
from typing import TypeVar

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from portal import clock
from portal.casework import waiting
from portal.casework.models import UnstoredFile
from portal.casework.refusals import Busy

log = logging.getLogger(__name__)
Result = TypeVar("Result")
SILENT = "The document store is not answering."
READ_SECONDS, WRITE_SECONDS, RETRY = 10, 20, timedelta(seconds=30)
_calls = waiting.Places(3, SILENT)


def _within(seconds: float, call: Callable[[], Result]) -> Result:
    """A call to a folder on a network disk cannot be given a time-out, so it is left behind in a thread."""
    future: Future[Result] = Future()

    def run() -> None:
        try:
            future.set_result(call())
        except Exception as error:
            future.set_exception(error)
        finally:
            _calls.leave()

    _calls.take()
    Thread(target=run, daemon=True).start()
    return future.result(seconds)


def _read(name: str) -> bytes:
    with default_storage.open(name) as file:
        return bytes(file.read())


def read(name: str) -> bytes:
    """As it is stored, so encrypted. Raises FileNotFoundError."""
    if unstored := UnstoredFile.objects.filter(name=name).values_list("sealed", flat=True).first():
        return bytes(unstored)
    if not waiting.limit():
        return _read(name)
    try:
        return _within(READ_SECONDS, lambda: _read(name))
    except (FileNotFoundError, Busy):
        raise
    except Exception as error:  # each kind of store has its own
        log.warning("Could not read a document: %r", error)
        raise Busy(SILENT) from error


def _write(name: str, sealed: bytes) -> None:
    """An earlier try may have left all of the file, or part of it."""
    if default_storage.exists(name):
        if _read(name) == sealed:
            return
        default_storage.delete(name)
    if (given := default_storage.save(name, ContentFile(sealed))) != name:
        default_storage.delete(given)
        raise FileExistsError("Another process is writing it.")


def move_waiting_files(seconds: float = 5) -> None:
    """When the store fails, all of them wait a while, so that the queue's other work gets its turn."""
    until = monotonic() + seconds
    while monotonic() < until and (
        file := UnstoredFile.objects.filter(try_at__lte=clock.now()).order_by("try_at", "pk").first()
    ):
        own = UnstoredFile.objects.filter(pk=file.pk)
        if not own.filter(try_at=file.try_at).update(try_at=clock.now() + RETRY):  # another worker has it
            continue
        try:
            with waiting.serving(clock.now()):
                _within(WRITE_SECONDS, lambda file=file: _write(file.name, bytes(file.sealed)))  # type: ignore[misc]
        except Exception as error:
            log.warning("Could not store a document: %r", error)
            UnstoredFile.objects.update(try_at=clock.now() + RETRY)
            own.update(failure=repr(error), try_at=clock.now() + 2 * RETRY)  # the fault may be this file's alone
            return
        own.delete()
