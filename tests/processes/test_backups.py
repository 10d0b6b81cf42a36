import os
from pathlib import Path

import psycopg
import pytest

from tests.running import command

pytestmark = pytest.mark.processes
RELEASES = Path(__file__).parents[1] / "releases"
TEST_ONLY_KEY = "b25seS1mb3ItdGVzdHMtb25seS1mb3ItdGVzdHMtMDA="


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


@pytest.mark.parametrize("release", sorted(RELEASES.glob("*/backup.zip")), ids=lambda file: file.parent.name)
def test_each_releases_backup_restores_migrates_and_verifies(release, target):
    options, variables = target
    variables |= {"MASTER_KEYS": TEST_ONLY_KEY, "SECRET_KEY": "only-for-tests"}
    restored = command("restore", release, *options, **variables)
    assert (restored.returncode, restored.stderr) == (0, "")
    assert "Verified" in command("verify", f"--head={release.with_name('head.json')}", *options, **variables).stdout
