import json
import os
import re
import signal
import socket
import subprocess
from pathlib import Path
from zipfile import ZipFile

import psutil
import pytest

from tests.races import wait_for
from tests.running import command, running, tables_beside_a_new_demos

pytestmark = pytest.mark.processes


def stops_every_child(portal, stop):
    children = psutil.Process(portal.process.pid).children(recursive=True)
    assert len(children) > 6
    portal.process.send_signal(stop)
    assert portal.process.wait(60) == 0
    return not any(child.is_running() for child in children)


def replies(portal, token):
    paths = json.loads(portal.fetch("/api/schema/?format=json")[1])["paths"]
    lists = [path for path in paths if "next" in str(paths[path].get("get")) or "cursor" in str(paths[path].get("get"))]
    lists = [path for path in lists if "{" not in path and path != "/api/v1/tokens/"]
    documents = [f"/api/v1/documents/{each['id']}/" for each in portal.api("documents/?limit=5", token)["results"]]
    return {path: portal.fetch(path, token)[1].replace(portal.url, "") for path in [*lists, *documents]}


def run_the_examples(portal):
    own, text = portal.accounts["member"], (Path(__file__).parents[2] / "docs/api.md").read_text()
    variables = {"URL": portal.url, "TOKEN": own["token"], "FIRM": own["firm"], "PATH": os.environ["PATH"]}
    examples = re.findall(r"^\$ (curl .*)\n(.*)", text, re.MULTILINE)
    assert len(examples) == 4
    for line, shown in examples:
        reply = json.loads(subprocess.run(["sh", "-c", line], env=variables, capture_output=True, check=True).stdout)
        assert reply | json.loads(shown) == reply, line


def test_the_demo_enforces_a_deadline_stops_cleanly_and_is_restored_from_a_backup_with_the_same_replies(tmp_path):
    folder = tmp_path / "a folder with spaces and a name long enough to overflow the path of any socket put inside it"
    with running(folder, "--demo", "--rulebook=c2") as portal:
        accounts = portal.accounts
        assert {"applicant", "member", "market_maker", "clearing_member", "staff"} <= accounts.keys()
        assert portal.api("me/", accounts["member"]["token"])["firm"] == accounts["member"]["firm"]
        wait_for(lambda: "Deadline enforced." in portal.fetch("/")[1], 90)
        assert "is using" in command("run", "--demo", "--port=0", f"--data-dir={folder}").stderr
        run_the_examples(portal)
        token, file = accounts["staff"]["token"], tmp_path / "backup.zip"
        before, now = None, replies(portal, token)
        while before != now:  # until the workers have nothing left to do
            file.unlink(missing_ok=True)
            assert "holds no key" in command("backup", file, f"--data-dir={folder}").stdout
            before, now = now, replies(portal, token)
        assert stops_every_child(portal, signal.SIGINT)
    assert "Traceback" not in portal.log.read_text()
    assert "belongs to a demo" in command("run", "--port=0", f"--data-dir={folder}").stderr

    secrets, new = json.loads((folder / "keys/secret.json").read_text()).values(), tmp_path / "new"
    with ZipFile(file) as archive:
        assert not [name for name in archive.namelist() if any(each.encode() in archive.read(name) for each in secrets)]
    assert ("needs the master key" in command("restore", file, f"--data-dir={new}").stderr, new.exists()) == (
        True,
        False,
    )
    assert "overwrites nothing" in command("restore", file, f"--data-dir={folder}", f"--keys={folder / 'keys'}").stderr
    restored = command("restore", file, f"--data-dir={new}", f"--keys={folder / 'keys'}")
    assert (restored.returncode, restored.stderr) == (0, "")
    (new / "demo.json").write_text((folder / "demo.json").read_text())
    with running(new, "--demo") as portal:
        assert (portal.accounts, replies(portal, token), len(before) > 60) == (accounts, before, True)
        assert "C2 Options Exchange" in portal.fetch("/")[1]
        assert stops_every_child(portal, signal.SIGTERM)


def test_an_empty_exchange_says_how_to_begin_is_no_demo_and_migrates_to_the_tables_that_a_demo_makes(tmp_path):
    folder = tmp_path / "real"
    with running(folder) as portal:
        assert "createsuperuser --data-dir" in portal.log.read_text()
        assert [portal.fetch(path)[0] for path in ("/", "/demo/", "/demo/mail/")] == [200, 404, 404]
        first = ["createsuperuser", "--noinput", "--email=boss@example.com", "--name=Boss", f"--data-dir={folder}"]
        assert "created" in command(*first, DJANGO_SUPERUSER_PASSWORD="a long enough passphrase").stdout
        real, demo = tables_beside_a_new_demos(folder)
        assert real == demo and "pgtrigger_frozen" in str(real)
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
