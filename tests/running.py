"""`exchange-portal run` as a child process, on embedded servers of its own."""

import json
import os
import re
import subprocess
import sys
import time
from contextlib import contextmanager
from urllib.error import HTTPError
from urllib.parse import urlsplit
from urllib.request import ProxyHandler, Request, build_opener

from django.conf import settings
from django.db import connection

from portal.local.processes import spawn, stop_all
from tests.races import wait_for

PROGRAM = (sys.executable, "-m", "portal")
INHERITED = (
    "DATABASE_URL",
    "REDIS_URL",
    "DJANGO_SETTINGS_MODULE",
    "RULEBOOK",
    "PYTHONPATH",
    "DJANGO_ALLOW_ASYNC_UNSAFE",
)


def clean_environment():
    return {name: value for name, value in os.environ.items() if name not in INHERITED}


def on_the_test_database(documents):
    """The environment for a child process that shares the test's servers."""
    server, _, query = os.environ["DATABASE_URL"].partition("?")
    return {
        **clean_environment(),
        "REDIS_URL": os.environ["REDIS_URL"],
        "DATABASE_URL": f"{server.removesuffix(urlsplit(server).path)}/{connection.settings_dict['NAME']}?{query}",
        "DJANGO_SETTINGS_MODULE": "portal.settings",
        "SECRET_KEY": settings.SECRET_KEY,
        "MASTER_KEYS": settings.MASTER_KEYS[0],
        "EMAIL_URL": "dummymail://",
        "DOCUMENTS_DIR": str(documents),
    }


class Running:
    def __init__(self, process, log, folder):
        self.process, self.log, self.folder = process, log, folder

        def ready():
            assert process.poll() is None, log.read_text()
            return re.search(r"is ready at (\S+)", log.read_text())

        self.url = wait_for(ready, 300)[1]

    @property
    def accounts(self):
        return json.loads((self.folder / "demo.json").read_text())["accounts"]

    def fetch(self, path, token=None):
        request = Request(self.url + path, headers={"Authorization": f"Bearer {token}"} if token else {})
        try:
            with build_opener(ProxyHandler({})).open(request, timeout=30) as response:
                return response.status, response.read().decode()
        except HTTPError as error:
            return error.code, error.read().decode()

    def api(self, path, token):
        status, body = self.fetch(f"/api/v1/{path}", token)
        assert status == 200, body
        return json.loads(body)


@contextmanager
def running(folder, *options, program=PROGRAM, cwd=None):
    log = folder.with_suffix(".log")
    with log.open("w") as output:
        command = [*program, "run", "--port=0", f"--data-dir={folder}", *options]
        process = spawn(command, stdout=output, stderr=output, env=clean_environment(), cwd=cwd)
    try:
        yield Running(process, log, folder)
    finally:
        stop_all([process])


def timed(function):
    start = time.perf_counter()
    function()
    return time.perf_counter() - start


def command(*arguments, **variables):
    environment = {**clean_environment(), **variables}
    return subprocess.run(
        [*PROGRAM, *arguments], capture_output=True, text=True, env=environment, check=False, timeout=400
    )
