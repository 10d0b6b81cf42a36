"""Child processes that end when their parent does."""

import ctypes
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

PR_SET_PDEATHSIG = 1
PATIENCE = 60  # seconds to wait for a child to be ready
GRACE = 15  # seconds for a child to finish what it is doing


class StartError(Exception):
    """Something that whoever runs the command can mend. It is printed without a traceback."""


def spawn(command: Sequence[str | Path], stop: signal.Signals = signal.SIGTERM, **options: Any) -> subprocess.Popen:
    """In a session of its own, so that Ctrl-C reaches the parent alone and children stop in order."""
    # On Linux the kernel stops the child even if the parent is killed outright.
    prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None
    on_parent_death = (lambda: prctl(PR_SET_PDEATHSIG, int(stop))) if prctl else None
    return subprocess.Popen(
        command, stdin=subprocess.DEVNULL, start_new_session=True, preexec_fn=on_parent_death, **options
    )


def stop_all(children: Sequence[subprocess.Popen], stop: signal.Signals = signal.SIGTERM) -> None:
    for child in children:
        child.send_signal(stop)
    for child in children:
        try:
            child.wait(GRACE)
        except subprocess.TimeoutExpired:
            child.kill()
            child.wait()
        _end_stragglers(child)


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
        time.sleep(0.05)
