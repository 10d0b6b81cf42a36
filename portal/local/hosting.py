"""The process under `run` that holds Django. It prepares the database, then forks the web server, workers and beat.

Forking spares each of them the seconds that it takes to load the portal's code.
"""

import gc
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib import import_module
from multiprocessing import current_process, get_context
from pathlib import Path
from typing import Any

import django
from gunicorn.app.base import BaseApplication

from portal.celery import app as celery
from portal.local import processes
from portal.local.folder import DataFolder
from portal.local.processes import StartError, Stopped, pause
from portal.local.progress import Progress

WORKER = ("worker", "--without-gossip", "--without-mingle", "--without-heartbeat")
# Each queue has a worker of its own, so that a silent mail server or webhook holds up no other.
CELERY = {
    "The clocks' worker": (*WORKER, "--pool=solo", "--queues=clocks", "--hostname=clocks@%h"),
    "The jobs' worker": (*WORKER, "--pool=threads", "--concurrency=3", "--queues=jobs", "--hostname=jobs@%h"),
    "The outbox's worker": (*WORKER, "--pool=threads", "--concurrency=2", "--queues=outbox", "--hostname=outbox@%h"),
    "The webhooks' worker": (*WORKER, "--pool=solo", "--queues=webhooks", "--hostname=webhooks@%h"),
    "Celery beat": ("beat",),
}
GUNICORN = {"workers": 2, "threads": 16, "graceful_timeout": 3, "loglevel": "warning", "control_socket_disable": True}


class WebServer(BaseApplication):
    def __init__(self, application: Any, descriptor: int) -> None:
        self.application, self.options = application, {**GUNICORN, "bind": f"fd://{descriptor}"}
        super().__init__()

    def load_config(self) -> None:
        for name, value in self.options.items():
            self.cfg.set(name, value)

    def load(self) -> Any:
        return self.application


def _prepare(progress: Path, folder: DataFolder, program: str) -> str:
    gc.disable()  # nearly all that is made while importing lives on, so looking for garbage is wasted
    django.setup()
    import_module("portal.urls")
    gc.freeze()
    gc.set_threshold(100_000)
    gc.enable()
    while not (folder.path / "servers.json").exists():
        pause()
    return str(import_module("portal.local.prepare").everything(folder, program, lambda now: now.write(progress)))


def _forked(function: Callable[[], Any]) -> None:
    processes.after_fork(current_process().name.removeprefix("The "))
    function()


def _keep_running(parts: dict[str, Callable[[], Any]]) -> None:
    children = [get_context("fork").Process(target=_forked, args=[part], name=name) for name, part in parts.items()]
    processes.stop_on_signals()
    try:
        for child in children:
            child.start()
        while True:
            for child in children:
                if not child.is_alive():
                    raise StartError(f"{child.name} stopped with status {child.exitcode}.")
            pause(0.2)
    finally:
        started = [child for child in children if child.pid]
        for child in started:
            child.terminate()
        for child in started:
            child.join()  # `run` kills whatever takes too long


def host(descriptor: int, progress: Path, folder: DataFolder, program: str) -> None:
    warnings.filterwarnings("ignore", "You're running the worker with superuser")
    try:
        greeting = _prepare(progress, folder, program)
        application = import_module("portal.wsgi").application  # which leaves no connection open for a fork to share
        gc.collect()
        gc.freeze()  # so that the forks go on sharing this memory
        gc.set_threshold(5000)
        parts = {name: partial(celery.start, ["--quiet", *arguments]) for name, arguments in CELERY.items()}
        Progress("Opening", 100, greeting=greeting).write(progress)
        with suppress(Stopped):
            _keep_running({"The web server": WebServer(application, descriptor).run, **parts})
    except StartError as error:
        Progress("The portal has stopped", fault=str(error)).write(progress)
        sys.exit(1)


if __name__ == "__main__":
    host(int(sys.argv[1]), Path(sys.argv[2]), DataFolder(sys.argv[3]), sys.argv[4])
