import signal
import socket
import subprocess
from pathlib import Path

import psutil
import pytest

from tests.races import wait_for
from tests.running import PROGRAM, clean_environment, running

pytestmark = pytest.mark.processes


def command(*arguments, **variables):
    environment = {**clean_environment(), **variables}
    return subprocess.run(
        [*PROGRAM, *arguments], capture_output=True, text=True, env=environment, check=False, timeout=120
    )


def stops_every_child(portal, stop):
    children = psutil.Process(portal.process.pid).children(recursive=True)
    assert len(children) > 6
    portal.process.send_signal(stop)
    assert portal.process.wait(60) == 0
    return not any(child.is_running() for child in children)


def test_the_demo_enforces_a_deadline_keeps_its_data_and_stops_cleanly(tmp_path):
    folder = tmp_path / "a folder with spaces and a name long enough to overflow the path of any socket put inside it"
    with running(folder, "--demo", "--rulebook=c2") as portal:
        accounts = portal.accounts
        assert {"applicant", "member", "market_maker", "clearing_member", "staff"} <= accounts.keys()
        assert portal.api("me/", accounts["member"]["token"])["firm"] == accounts["member"]["firm"]
        wait_for(lambda: "Deadline enforced." in portal.fetch("/")[1], 90)
        assert "is using" in command("run", "--demo", "--port=0", f"--data-dir={folder}").stderr
        before = portal.api("events/?limit=1000", accounts["staff"]["token"])["results"]
        assert stops_every_child(portal, signal.SIGINT)
    assert "Traceback" not in portal.log.read_text()

    assert "belongs to a demo" in command("run", "--port=0", f"--data-dir={folder}").stderr
    with running(folder, "--demo") as portal:
        assert portal.accounts == accounts
        assert portal.api("events/?limit=1000", accounts["staff"]["token"])["results"] == before
        assert "C2 Options Exchange" in portal.fetch("/")[1]
        assert stops_every_child(portal, signal.SIGTERM)


def test_an_empty_exchange_says_how_to_begin_and_is_no_demo(tmp_path):
    folder = tmp_path / "real"
    with running(folder) as portal:
        assert "createsuperuser --data-dir" in portal.log.read_text()
        assert [portal.fetch(path)[0] for path in ("/", "/demo/", "/demo/mail/")] == [200, 404, 404]
        first = ["createsuperuser", "--noinput", "--email=boss@example.com", "--name=Boss", f"--data-dir={folder}"]
        assert "created" in command(*first, DJANGO_SUPERUSER_PASSWORD="a long enough passphrase").stdout
    assert not Path(folder, "demo.json").exists()
    assert "belongs to a real exchange" in command("run", "--demo", "--port=0", f"--data-dir={folder}").stderr
    assert "already taken" in command(*first).stderr


def test_a_taken_port_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        result = command("run", f"--port={port}", f"--data-dir={tmp_path / 'unused'}")
    assert result.returncode == 1
    assert result.stderr == f"Cannot listen on port {port}: address already in use. Choose another with --port.\n"


def test_a_database_that_cannot_be_reached_is_named(tmp_path):
    nowhere = f"postgresql:///none?host={tmp_path}"
    result = command("run", "--port=0", f"--data-dir={tmp_path / 'data'}", DATABASE_URL=nowhere)
    assert result.stderr.startswith("Cannot reach the database in DATABASE_URL")


def test_a_demos_tables_are_those_that_the_migrations_make(tmp_path):
    describe = """if True:
        from django.db import connection
        cursor = connection.cursor()
        for query in (
            "SELECT table_name, column_name, data_type, is_nullable FROM information_schema.columns"
            " WHERE table_schema = 'public'",
            "SELECT conrelid::regclass::text, pg_get_constraintdef(oid) FROM pg_constraint WHERE connamespace = 2200",
            "SELECT pg_get_triggerdef(oid) FROM pg_trigger WHERE NOT tgisinternal",
        ):
            cursor.execute(query)
            print(*sorted(cursor.fetchall()), sep=chr(10))
    """
    schemas = []
    for name, options in (("demo", ["--demo"]), ("real", [])):
        with running(tmp_path / name, *options):
            schemas.append(command("shell", "--no-imports", "-c", describe, f"--data-dir={tmp_path / name}").stdout)
    assert "pgtrigger_frozen" in schemas[0]
    assert schemas[0] == schemas[1]
