"""A base backup and archived WAL bring a running exchange back to an instant, as docs/operations.md describes."""

import json
import shutil
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import urlsplit

import psycopg
import pytest
from cryptography.fernet import Fernet

from portal.local import servers
from portal.local.processes import finish
from tests.hosts import call
from tests.races import wait_for
from tests.running import command, running

pytestmark = pytest.mark.drills
HISTORY = "SELECT (SELECT history FROM casework_upkeep)"  # which webhooks are told


class Cluster:
    """A PostgreSQL of the drill's own, with its archive."""

    def __init__(self, root):
        self.root, self.sockets, self.archive, self.base = root, root / "sockets", root / "archive", root / "base"
        for each in (root, self.sockets, root / "first", root / "second"):
            each.mkdir(exist_ok=True)
            each.chmod(0o711)
        self.account = servers._unprivileged(self.archive, self.base)

    @contextmanager
    def started(self, name):
        with servers.postgres(self.root / name, self.sockets, durable=False) as self.url:
            yield

    def ask(self, sql):
        with psycopg.connect(self.url, autocommit=True) as database:
            return database.execute(sql).fetchone()[0]

    def configure(self, name, **own):
        with (self.root / name / "postgres/postgresql.auto.conf").open("a") as file:
            file.writelines(f"{key} = '{value}'\n" for key, value in own.items())

    def tool(self, name, *arguments):
        program = servers._binaries(self.sockets, self.account) / name
        status, output = finish([program, *map(str, arguments)], cwd=self.base, **self.account)
        assert status == 0, output


@pytest.fixture
def cluster():
    with TemporaryDirectory(dir="/tmp") as root:  # a socket's path must be short
        yield Cluster(Path(root))


def api(portal, role, path, body=None, status=200):
    found, reply = call(urlsplit(portal.url).port, f"/api/v1/{path}", portal.accounts[role]["token"], body, timeout=120)
    assert found == status, reply
    return json.loads(reply)


def place_in_the_feed(portal):
    found = api(portal, "staff", "entitlements/")
    return f"events/?cursor={found['cursor']}&anchor={found['anchor']}"


def send_a_late_trade(cluster, portal, source_id):
    """It is like the first of the demo's."""
    sides = "SELECT min(source_id) FROM trades_execution WHERE executed_at < now() - interval '2 days'"
    sent = json.loads(cluster.ask(f"SELECT json_agg(e)::text FROM trades_execution e WHERE source_id = ({sides})"))
    trade = {"id": source_id, "time": sent[0]["executed_at"], "price": "1.00", "size": 1}
    trade["symbol"] = cluster.ask(f"SELECT symbol FROM trades_series WHERE id = {sent[0]['series_id']}")
    for each in sent:
        own = {name: each[name] for name in ("mpid", "capacity", "liquidity", "clearing_member")} | {"position": "open"}
        trade |= {f"{each['side']}er_{name}": value for name, value in own.items()}
    assert api(portal, "trading_system", "executions/", {"executions": [trade]})["created"] == 1


def test_recovery_to_an_instant_verifies_and_readers_of_the_feed_can_tell(cluster, tmp_path):
    folder = tmp_path / "data"

    def run(*arguments, **variables):
        return command(*arguments, f"--data-dir={folder}", DATABASE_URL=cluster.url, **variables)

    with cluster.started("first"):
        pass
    archive = f"test ! -f {cluster.archive}/%f && cp %p {cluster.archive}/%f"
    cluster.configure("first", archive_mode="on", archive_command=archive)
    with cluster.started("first"), running(folder, "--demo", DATABASE_URL=cluster.url) as portal:
        server = f"--host={cluster.sockets / 'postgres'}", "--username=portal"
        cluster.tool("pg_basebackup", *server, f"--pgdata={cluster.base}", "--checkpoint=fast")
        cluster.tool("pg_verifybackup", cluster.base)
        firm = f"firms/{portal.accounts['member']['firm']}"
        send_a_late_trade(cluster, portal, "KEPT")
        api(portal, "staff", f"{firm}/restrict/", {"closing_only": True, "grounds": "Thin."})
        assert run("head", tmp_path / "before.json").returncode == 0
        history, before = cluster.ask(HISTORY), place_in_the_feed(portal)
        documents = cluster.ask("SELECT count(*) FROM casework_document")
        instant = cluster.ask("SELECT clock_timestamp()::text")

        send_a_late_trade(cluster, portal, "LOST")
        api(portal, "staff", f"{firm}/suspend/", {"summary": True, "grounds": "By mistake."})
        after = place_in_the_feed(portal)
        assert run("head", tmp_path / "after.json").returncode == 0
        wait_for(lambda: not cluster.ask("SELECT count(*) FROM casework_unstoredfile"), 120)
        assert cluster.ask("SELECT count(*) FROM casework_document") > documents
        last = cluster.ask("SELECT pg_walfile_name(pg_switch_wal())")
        wait_for((cluster.archive / last).exists, 60)

    # The server is lost. What is left is the base backup, the archive, and the documents and keys.
    shutil.rmtree(cluster.root / "first")
    shutil.copytree(cluster.base, cluster.root / "second/postgres")
    (cluster.root / "second/postgres/recovery.signal").touch()
    restore = f"cp {cluster.archive}/%f %p"
    cluster.configure("second", restore_command=restore, recovery_target_time=instant, recovery_target_action="promote")
    with cluster.started("second"):
        wait_for(lambda: not cluster.ask("SELECT pg_is_in_recovery()"), 120)
        assert "No key in MASTER_KEYS" in run("recovered", MASTER_KEYS=Fernet.generate_key().decode()).stderr
        assert "new history" in run("recovered").stdout
        verified = run("verify", f"--head={tmp_path / 'before.json'}")
        assert verified.returncode == 0 and f" {documents} documents" in verified.stdout, verified
        assert " executions, against the head" in verified.stdout
        assert "no longer reaches" in run("verify", f"--head={tmp_path / 'after.json'}").stdout
        sent = "SELECT array_agg(DISTINCT source_id) FROM trades_execution WHERE source_id IN ('KEPT', 'LOST')"
        assert cluster.ask(sent) == ["KEPT"]

        with running(folder, "--demo", DATABASE_URL=cluster.url) as portal:
            assert cluster.ask(HISTORY) != history
            assert api(portal, "staff", after, status=409)["code"] == "history_rewound"
            send_a_late_trade(cluster, portal, "LOST")
            for number in range(30):  # until the head has passed the lost cursor, and only the anchor can tell
                api(portal, "member", "people/", {"first_name": "Pat", "last_name": f"No{number}"}, 201)
            assert api(portal, "staff", after.partition("&")[0])["results"]
            assert api(portal, "staff", after, status=409)["code"] == "history_rewound"
            assert "By mistake." not in str(api(portal, "staff", before))
        assert run("verify", f"--head={tmp_path / 'before.json'}").returncode == 0
