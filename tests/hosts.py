"""Production's processes, started as docs/operations.md starts them, on the test's database and on loopback."""

import json
import signal
import socket
import sys
from contextlib import closing, suppress
from http.client import HTTPConnection
from tempfile import mkdtemp

from portal.local.processes import spawn, stop_all
from tests.races import wait_for
from tests.running import on_the_test_database

PYTHON = [sys.executable, "-m"]


def call(port, path, token="", body=None, headers=None, timeout=30):
    """The reply's status and body. A dict is sent as JSON."""
    headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json", **(headers or {})}
    with closing(HTTPConnection("127.0.0.1", port, timeout=timeout)) as connection:
        body = json.dumps(body) if isinstance(body, dict) else body
        with suppress(BrokenPipeError):  # a refusal can come before the whole body has gone
            connection.request("GET" if body is None else "POST", path, body, headers)
        reply = connection.getresponse()
        return reply.status, reply.read()


class Hosts:
    def __init__(self, folder, documents):
        self.folder, self.children, self.log = folder, [], folder / "hosts.log"
        self.environment = on_the_test_database(documents) | {"API_RATE": "100000/minute", "C_FORCE_ROOT": "1"}

    def start(self, *command, **options):
        """Each has a folder of its own, as it would on another host."""
        own = mkdtemp(dir=self.folder)
        with self.log.open("a") as log:
            environment = self.environment | {"TMPDIR": own, "HOME": own}
            self.children.append(spawn(command, env=environment, cwd=own, stdout=log, stderr=log, **options))
        return self.children[-1]

    def worker(self, queues="clocks,jobs,outbox,webhooks", *options):
        name = f"--hostname={len(self.children)}@%h"
        own = ["--pool=solo", f"--queues={queues}", "--without-mingle", "--without-gossip", name, *options]
        return self.start(*PYTHON, "celery", "--app=portal.celery", "worker", *own)

    def beat(self):
        return self.start(*PYTHON, "celery", "--app=portal.celery", "beat")

    def web(self, *before, workers=1, module="portal.wsgi"):
        with socket.create_server(("127.0.0.1", 0), backlog=256) as listener:
            own = [f"--bind=fd://{listener.fileno()}", "--preload", f"--workers={workers}", "--threads=16"]
            self.start(*before, *PYTHON, "gunicorn", module, *own, "--no-control-socket", pass_fds=[listener.fileno()])
            port = listener.getsockname()[1]
        wait_for(lambda: call(port, "/healthz", timeout=60)[0] == 200)
        return port

    def stop(self):
        stop_all(self.children, signal.SIGKILL)
