"""`exchange-portal run` as a child process, on embedded servers of its own."""

import json
import os
import re
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from urllib.error import HTTPError
from urllib.parse import urlsplit
from urllib.request import ProxyHandler, Request, build_opener

import psycopg
from django.conf import settings
from django.db import connection

from portal.local.processes import spawn, stop_all
from tests.races import wait_for

PROGRAM = (sys.executable, "-m", "portal")
TEST_ONLY_KEYS = {"SECRET_KEY": "only-for-tests-" * 4, "MASTER_KEYS": "b25seS1mb3ItdGVzdHMtb25seS1mb3ItdGVzdHMtMDA="}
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


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def fetch(address, headers):
    try:
        with build_opener(ProxyHandler({})).open(Request(address, headers=headers), timeout=30) as response:
            return response.status, response.read().decode()
    except HTTPError as error:
        return error.code, error.read().decode()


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
        return fetch(self.url + path, {"Authorization": f"Bearer {token}"} if token else {})

    def api(self, path, token):
        status, body = self.fetch(f"/api/v1/{path}", token)
        assert status == 200, body
        return json.loads(body)


@contextmanager
def started(folder, *options, program=PROGRAM, cwd=None, **variables):
    with folder.with_suffix(".log").open("w") as output:
        command = [*program, "run", "--port=0", f"--data-dir={folder}", *options]
        process = spawn(command, stdout=output, stderr=output, env=clean_environment() | variables, cwd=cwd)
    try:
        yield process
    finally:
        stop_all([process])


@contextmanager
def running(folder, *options, **how):
    """Once it is ready."""
    with started(folder, *options, **how) as process:
        yield Running(process, folder.with_suffix(".log"), folder)


def tables_in(address):
    queries = (
        "SELECT table_name, column_name, data_type, is_nullable FROM information_schema.columns"
        " WHERE table_schema = 'public'",
        "SELECT conrelid::regclass::text, pg_get_constraintdef(oid) FROM pg_constraint WHERE connamespace = 2200",
        "SELECT tablename, regexp_replace(indexdef, 'INDEX .* ON', '') FROM pg_indexes WHERE schemaname = 'public'",
        "SELECT pg_get_triggerdef(oid) FROM pg_trigger WHERE NOT tgisinternal",
    )
    with psycopg.connect(address) as database:
        return {row for query in queries for row in database.execute(query)}


def tables_beside_a_new_demos(folder):
    """Those of a running exchange, and those that today's models give."""
    own = json.loads((folder / "servers.json").read_text())["DATABASE_URL"]
    with psycopg.connect(own, autocommit=True) as database:
        database.execute("CREATE DATABASE demo")
    demo = own.replace("/exchange_portal?", "/demo?")
    shell("from portal.local import prepare; prepare.create_tables()", DATABASE_URL=demo)
    return tables_in(own), tables_in(demo)


def timed(function):
    start = time.perf_counter()
    function()
    return time.perf_counter() - start


def command(*arguments, **variables):
    environment = {**clean_environment(), **variables}
    return subprocess.run(
        [*PROGRAM, *arguments], capture_output=True, text=True, env=environment, check=False, timeout=400
    )


def shell(code, *options, **variables):
    """What the code prints, when run in an exchange."""
    result = command("shell", "--no-imports", "-c", code, *options, LOG_FORMAT="plain", **variables)
    assert result.returncode == 0, result.stderr
    return result.stdout
