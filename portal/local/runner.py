"""`exchange-portal run`: every process of an exchange, on loopback."""

import os
import shlex
import signal
import socket
import subprocess
import sys
import time
from argparse import ArgumentParser, Namespace
from http.client import HTTPConnection
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import django

from portal.local.folder import DEFAULT, DataFolder
from portal.local.processes import StartError, check_alive, spawn, stop_all, wait_until
from portal.rulebook.loader import SHIPPED, load

HOST = "127.0.0.1"


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("--demo", action="store_true", help="load fictional firms, and allow one-click sign-in")
    parser.add_argument("--rulebook", metavar="NAME|FILE", help=f"{', '.join(SHIPPED)} or a file (default: topaz)")
    parser.add_argument("--port", type=int, default=8000, metavar="N", help="0 picks a free one (default: 8000)")
    parser.add_argument("--data-dir", metavar="DIR", help=f"default: ./{DEFAULT}, or ./exchange-demo-RULEBOOK")
    parser.set_defaults(handler=run)


def run(options: Namespace) -> None:
    remembered = (
        DataFolder(options.data_dir or DEFAULT).read("choices.json") if options.data_dir or not options.demo else {}
    )
    source = options.rulebook or os.environ.get("RULEBOOK") or remembered.get("RULEBOOK", "topaz")
    name = load(source).lineage[-1]
    folder = DataFolder(options.data_dir or (f"exchange-demo-{name}" if options.demo else DEFAULT))
    for stop in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(stop, _interrupt)
    try:
        with _listen(options.port) as listener:
            choices = {
                "RULEBOOK": source if source in SHIPPED else str(Path(source).resolve()),
                "PORTAL_DEMO": str(options.demo),
                "SITE_URL": os.environ.get("SITE_URL") or f"http://{HOST}:{listener.getsockname()[1]}",
            }
            os.environ.update(choices)
            os.environ.setdefault("LOG_FORMAT", "plain")
            folder.create()
            with folder.opened(share=False):
                _serve(listener, folder, choices)
    except KeyboardInterrupt:
        print("Stopped.")


def _interrupt(*_: Any) -> None:
    # A second signal must not cut short the stopping of the children.
    for stop in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(stop, signal.SIG_IGN)
    raise KeyboardInterrupt


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server((HOST, port))
    except (OSError, OverflowError) as error:
        reason = os.strerror(error.errno) if isinstance(error, OSError) and error.errno else "no such port"
        raise StartError(f"Cannot listen on port {port}: {reason.lower()}. Choose another with --port.") from error


def _serve(listener: socket.socket, folder: DataFolder, choices: dict[str, str]) -> None:
    django.setup()
    from portal.local import prepare  # it needs Django set up

    prepare.migrate()
    folder.write("choices.json", choices)
    # -P keeps the working folder off the import path, where it could shadow the installed packages.
    python = [sys.executable, "-P", "-m"]
    celery = [*python, "celery", "--app=portal.celery", "--quiet"]
    worker = [*celery, "worker", "--pool=solo", "--without-gossip", "--without-mingle", "--without-heartbeat"]
    web = [*python, "gunicorn", "portal.wsgi", f"--bind=fd://{listener.fileno()}", "--preload", "--no-control-socket"]
    web += ["--workers=2", "--threads=4", "--graceful-timeout=3", "--log-level=warning", "--chdir=/"]
    commands = {
        "The clocks' worker": [*worker, "--queues=clocks", "--hostname=clocks@%h"],
        "The jobs' worker": [*worker, "--queues=jobs,outbox", "--hostname=jobs@%h"],
        "Celery beat": [*celery, "beat"],
    }
    environment = {**os.environ, "CELERY_SKIP_CHECKS": "1", "C_FORCE_ROOT": "1"}
    environment["PYTHONWARNINGS"] = "ignore:You're running the worker with superuser"
    children: dict[str, subprocess.Popen] = {}
    metrics = TemporaryDirectory(prefix="portal-metrics-")  # the web server's processes add up their figures there
    try:
        for name, command in commands.items():
            children[name] = spawn(command, env=environment)
        # The workers start while the demo loads. The web server waits, so that whoever it answers finds it all.
        greeting = prepare.populate(folder, shlex.quote(sys.argv[0]))
        children["The web server"] = spawn(
            web, env={"PROMETHEUS_MULTIPROC_DIR": metrics.name, **environment}, pass_fds=[listener.fileno()]
        )
        wait_until(lambda: _answers(listener.getsockname()[1]), children)
        # A receiver that hangs holds up this one alone. It starts last, since no webhook is in a hurry.
        children["The webhooks' worker"] = spawn(
            [*worker, "--queues=webhooks", "--hostname=webhooks@%h"], env=environment
        )
        print(greeting, flush=True)
        while True:
            check_alive(children)
            time.sleep(0.5)
    finally:
        stop_all(list(children.values()))
        metrics.cleanup()


def _answers(port: int) -> bool:
    connection = HTTPConnection(HOST, port, timeout=1)
    try:
        connection.request("GET", "/healthz")
        return connection.getresponse().status == 200
    except OSError:
        return False
    finally:
        connection.close()
