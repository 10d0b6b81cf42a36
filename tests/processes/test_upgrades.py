"""What each release stored opens whole, and answers as it did."""

import json
import os

import psycopg
import pytest

from tests import replies
from tests.released import RELEASES, unpacked
from tests.running import TEST_ONLY_KEYS, command, running, shell, tables_beside_a_new_demos

pytestmark = [pytest.mark.processes, pytest.mark.parametrize("release", RELEASES, ids=lambda each: each.name)]


def assert_it_answers_as_recorded(recording, *options, **variables):
    printed = shell(f"from tests import replies; replies.replay({str(recording)!r})", *options, **variables)
    assert printed.splitlines() == [f"Replayed {len(replies.read(recording)['calls'])} calls."]


@pytest.fixture(params=["embedded", "the machine's"])
def target(request, tmp_path):
    """PostgreSQL 16, and the server in OTHER_DATABASE_URL, which CI sets to a PostgreSQL 15."""
    if request.param == "embedded":
        yield [f"--data-dir={tmp_path / 'data'}"], {}
        return
    if not (server := os.environ.get("OTHER_DATABASE_URL")):
        pytest.skip("OTHER_DATABASE_URL names no second server")
    name = f"restored_{os.getpid()}"
    with psycopg.connect(server, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
        yield [], {"DATABASE_URL": f"{server.rpartition('/')[0]}/{name}", "DOCUMENTS_DIR": str(tmp_path / "documents")}
        connection.execute(f"DROP DATABASE {name} WITH (FORCE)")


def test_its_backup_restores_migrates_verifies_and_answers_as_it_did(release, target):
    options, variables = target
    variables |= TEST_ONLY_KEYS
    restored = command("restore", release / "backup.zip", *options, **variables)
    assert (restored.returncode, restored.stderr) == (0, "")
    assert "Verified" in command("verify", f"--head={release / 'head.json'}", *options, **variables).stdout
    if options:  # it was recorded on the embedded server, whose collation another need not share
        assert_it_answers_as_recorded(release / "backup.replies.json.xz", *options)


@pytest.mark.parametrize("kind", ["demo", "exchange"])
def test_its_data_folder_migrates_answers_as_it_did_and_prices_to_the_same_cent(release, kind, tmp_path):
    folder = f"--data-dir={unpacked(release / f'{kind}.tar.xz', tmp_path / 'data')}"
    assert command("migrate", folder).returncode == 0
    assert_it_answers_as_recorded(release / f"{kind}.replies.json.xz", folder)
    if kind == "demo":
        assert int(shell("from tests import repricing; print(repricing.price_again())", folder)) >= 18


@pytest.mark.parametrize(("kind", "options"), [("demo", ["--demo"]), ("exchange", [])])
def test_run_upgrades_its_data_folder_to_todays_tables_and_keeps_its_records(release, kind, options, tmp_path):
    folder = unpacked(release / f"{kind}.tar.xz", tmp_path / "data")
    handed_out = (folder / "demo.json").exists() and json.loads((folder / "demo.json").read_text())["accounts"]
    with running(folder, *options) as portal:
        upgraded, new = tables_beside_a_new_demos(folder)
        assert upgraded == new
        assert "Verified" in command("verify", f"--head={folder / 'head.json'}", f"--data-dir={folder}").stdout
        assert portal.fetch("/")[0] == 200
        if handed_out:
            assert portal.accounts == handed_out
            assert portal.api("me/", handed_out["member"]["token"])["firm"] == handed_out["member"]["firm"]
    assert "Traceback" not in portal.log.read_text()
