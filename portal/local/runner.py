"""`exchange-portal run`: every process of an exchange, on loopback."""

import os
import shlex
import signal
import socket
import subprocess
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from contextlib import ExitStack
from http.client import HTTPConnection
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp

from portal import sources
from portal.local.folder import DEFAULT, DataFolder
from portal.local.processes import StartError, Stopped, pause, spawn, stop_all, stop_on_signals
from portal.local.progress import Progress
from portal.rulebook.loader import SHIPPED, load

HOST = "127.0.0.1"
# -P keeps the working folder off the import path, where it could shadow the installed packages.
PYTHON = (sys.executable, "-P", "-m")


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("--demo", action="store_true", help="load fictional firms, and allow one-click sign-in")
    parser.add_argument("--rulebook", metavar="NAME|FILE", help=f"{', '.join(SHIPPED)} or a file (default: topaz)")
    parser.add_argument("--port", type=int, default=8000, metavar="N", help="0 picks a free one (default: 8000)")
    parser.add_argument("--data-dir", metavar="DIR", help=f"default: ./{DEFAULT}, or ./exchange-demo-RULEBOOK")
    parser.add_argument("--reload", action="store_true", help="follow changes to the code, templates and styles")
    parser.set_defaults(handler=run)


def run(options: Namespace) -> None:
    stop_on_signals()
    remembered = (
        DataFolder(options.data_dir or DEFAULT).read("choices.json") if options.data_dir or not options.demo else {}
    )
    source = options.rulebook or os.environ.get("RULEBOOK") or remembered.get("RULEBOOK", "topaz")
    book = load(source)
    folder = DataFolder(options.data_dir or (f"exchange-demo-{book.lineage[-1]}" if options.demo else DEFAULT))
    try:
        with ExitStack() as stack:
            listener = stack.enter_context(_listen(options.port))
            address = os.environ.get("SITE_URL") or f"http://{HOST}:{listener.getsockname()[1]}"
            os.environ["RULEBOOK"] = source if source in SHIPPED else str(Path(source).resolve())
            os.environ.update(PORTAL_DEMO=str(options.demo), SITE_URL=address)
            os.environ.setdefault("LOG_FORMAT", "plain")
            if getattr(options, "reload", False):
                os.environ["PORTAL_RELOAD"] = "True"
            folder.create()
            processes = Processes(listener, folder, Path(stack.enter_context(TemporaryDirectory(prefix="portal-run-"))))
            stack.callback(processes.stop)  # if the servers fail to start
            stack.enter_context(folder.opened(share=False, durable=not options.demo, meanwhile=processes.begin))
            stack.callback(processes.stop)  # before the servers stop
            if os.environ.get("PORTAL_RELOAD"):
                _serve_and_reload(processes, book.files)
            processes.wait_until_ready()
            while True:
                processes.watch(0.2)
    except Stopped:
        print("Stopped.")


def _serve_and_reload(processes: "Processes", rulebook_files: Sequence[Path]) -> None:
    """The database stays up. A fault in the code waits to be mended."""
    while True:
        stamp = sources.code_stamp(rulebook_files)
        try:
            processes.wait_until_ready()
            while sources.code_stamp(rulebook_files) == stamp:
                processes.watch(0.3)
        except StartError as error:
            processes.stop()
            processes.show(Progress(f"{error} The terminal says more. Save a file to try again."))
            print(f"{error}\nWaiting for a change.", file=sys.stderr, flush=True)
            while sources.code_stamp(rulebook_files) == stamp:
                pause(0.3)
        processes.stop(at_once=True)
        processes.begin()


class Processes:
    """The process that hosts the portal, and the page that stands in for it while it starts."""

    def __init__(self, listener: socket.socket, folder: DataFolder, scratch: Path) -> None:
        self.listener, self.folder, self.scratch, self.progress = listener, folder, scratch, scratch / "progress.json"
        self.host: subprocess.Popen | None = None
        self.waiting_page: subprocess.Popen | None = None
        self.ready = False

    def _on_the_port(self, module: str, *arguments: str | Path, **variables: str) -> subprocess.Popen:
        port = self.listener.fileno()
        command = [*PYTHON, f"portal.local.{module}", str(port), self.progress, *arguments]
        return spawn(command, env=variables | os.environ, pass_fds=[port])

    def show(self, progress: Progress) -> None:
        progress.write(self.progress)
        self.waiting_page = self._on_the_port("waiting_page")

    def begin(self) -> None:
        self.show(Progress("Starting the database"))
        print(f"Starting. Watch it at {os.environ['SITE_URL']}", flush=True)
        self.host = self._on_the_port(
            "hosting",
            self.folder.path,
            shlex.quote(sys.argv[0]),
            PROMETHEUS_MULTIPROC_DIR=mkdtemp(dir=self.scratch),  # the web server's processes add up their figures there
            CELERY_SKIP_CHECKS="1",
            C_FORCE_ROOT="1",
        )

    def watch(self, seconds: float) -> None:
        """Wait a moment, and raise if the portal has ended or a stop is asked for."""
        pause(seconds)
        if self.waiting_page and self.waiting_page.poll() is not None:
            self.waiting_page = None
        if self.host and self.host.poll() is not None:
            raise StartError(
                Progress.read(self.progress).fault or f"The portal stopped with status {self.host.returncode}."
            )

    def wait_until_ready(self) -> None:
        """With no limit, since a migration takes as long as it must."""
        while not ((greeting := Progress.read(self.progress).greeting) and _answers(self.listener.getsockname()[1])):
            self.watch(0.05)
        self.ready = True
        print(greeting, flush=True)

    def stop(self, *, at_once: bool = False) -> None:
        """Until the portal is ready there is no request to finish, and a process that is starting can miss a signal."""
        gently = self.ready and not at_once
        stop_all(
            [each for each in (self.host, self.waiting_page) if each], signal.SIGTERM if gently else signal.SIGKILL
        )
        self.host, self.waiting_page, self.ready = None, None, False


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server((HOST, port))
    except (OSError, OverflowError) as error:
        reason = os.strerror(error.errno) if isinstance(error, OSError) and error.errno else "no such port"
        raise StartError(f"Cannot listen on port {port}: {reason.lower()}. Choose another with --port.") from error


def _answers(port: int) -> bool:
    connection = HTTPConnection(HOST, port, timeout=1)
    try:
        connection.request("GET", "/healthz")
        return connection.getresponse().status == 200
    except OSError:
        return False
    finally:
        connection.close()
