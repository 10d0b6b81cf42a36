"""Child processes that end when their parent does."""

import ctypes
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

PR_SET_PDEATHSIG, PR_SET_NAME = 1, 15
PATIENCE = 60  # seconds to wait for a child to be ready
GRACE = 15  # seconds for a child to finish what it is doing


class StartError(Exception):
    """Something that whoever runs the command can mend. It is printed without a traceback."""


class Stopped(Exception):
    """Someone has asked for a stop."""


STOPS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_signals: list[int] = []


def stop_on_signals() -> None:
    """From now on Ctrl-C, SIGTERM and SIGHUP make the next `pause` raise `Stopped`.

    The handler itself only takes note. An exception raised there could land anywhere, such as in a fork or in the
    stopping of a child, and be lost or leave that half done.
    """
    for each in STOPS:
        signal.signal(each, lambda number, _: _signals.append(number))


def pause(seconds: float = 0.05) -> None:
    if not _signals:
        time.sleep(seconds)
    if _signals:
        raise Stopped


def _on_parents_death(stop: signal.Signals) -> Callable[[], Any]:
    """For a child to call. On Linux the kernel then stops it even if its parent is killed outright."""
    return partial(ctypes.CDLL(None).prctl, PR_SET_PDEATHSIG, int(stop)) if sys.platform == "linux" else lambda: None


def after_fork(name: str) -> None:
    """Give a forked child a name for `top`, and the usual response to signals, also to one that has just arrived."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(PR_SET_NAME, name.encode())
    for each in STOPS:
        signal.signal(each, signal.SIG_DFL)
    _on_parents_death(signal.SIGTERM)()
    if _signals:
        sys.exit()


def spawn(command: Sequence[str | Path], stop: signal.Signals = signal.SIGTERM, **options: Any) -> subprocess.Popen:
    """In a session of its own, so that Ctrl-C reaches the parent alone and children stop in order."""
    return subprocess.Popen(
        command, stdin=subprocess.DEVNULL, start_new_session=True, preexec_fn=_on_parents_death(stop), **options
    )


def stop_all(children: Sequence[subprocess.Popen], stop: signal.Signals = signal.SIGTERM) -> None:
    give_up = time.monotonic() + GRACE
    for child in children:
        child.send_signal(stop)
    for child in children:
        try:
            child.wait(max(give_up - time.monotonic(), 0))
        except subprocess.TimeoutExpired:
            child.kill()
            child.wait()
        _end_stragglers(child)


def finish(command: Sequence[str | Path], **options: Any) -> tuple[int, str]:
    """Run a command to its end, unless a stop is asked for. Returns its status and what it printed."""
    with TemporaryFile("w+") as output:
        child = spawn(command, signal.SIGKILL, stdout=output, stderr=output, **options)
        try:
            while child.poll() is None:
                pause(0.02)
        finally:
            stop_all([child], signal.SIGKILL)
        output.seek(0)
        return child.returncode, output.read()


def _end_stragglers(child: subprocess.Popen) -> None:
    """On a busy host a child can exit before its own workers have. They share its process group."""
    give_up = time.monotonic() + 5
    with suppress(ProcessLookupError, PermissionError):
        while time.monotonic() < give_up:
            os.killpg(child.pid, signal.SIGKILL)
            time.sleep(0.05)


@contextmanager
def server(
    name: str, command: Sequence[str | Path], ready: Callable[[], bool], log: Path, stop: signal.Signals, **options: Any
) -> Iterator[subprocess.Popen]:
    with log.open("ab") as output:
        child = spawn(command, stop, stdout=output, stderr=output, **options)
    try:
        wait_until(ready, {f"{name} (see {log})": child})
        yield child
    finally:
        stop_all([child], stop)


def check_alive(children: dict[str, subprocess.Popen]) -> None:
    for name, child in children.items():
        if child.poll() is not None:
            raise StartError(f"{name} stopped with status {child.returncode}.")


def wait_until(ready: Callable[[], bool], children: dict[str, subprocess.Popen]) -> None:
    give_up = time.monotonic() + PATIENCE
    while not ready():
        check_alive(children)
        if time.monotonic() > give_up:
            raise StartError(f"Not ready after {PATIENCE} seconds: {', '.join(children)}.")
        pause()
