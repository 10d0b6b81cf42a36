"""`python -m tests.freezing FOLDER` adds to a release's folder what today's code must be held to from then on.

The folder must hold the release's `openapi.json` and `backup.zip`.
"""

import json
import subprocess
import sys
import tarfile
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from portal.local import servers
from tests.running import TEST_ONLY_KEYS, command, running, shell

# For the exchange that is no demo, and whose tables were therefore made by the migrations.
A_FEW_FIRMS = """
from portal.demo import loading, stage
from membership.applications import demo
loading.autodiscover_modules("demo")
stage.stories[:] = [demo.clearing_member, demo.member, demo.drafting, demo.held]
loading.load()
"""


def record_replies(release, name, data):
    arguments = str(release / "openapi.json"), str(release / f"{name}.replies.json.xz")
    shell(f"from tests import replies; replies.record{arguments}", f"--data-dir={data}")


def freeze_folder(release, name, data, *options):
    (data / "keys").mkdir(mode=0o700, parents=True)
    (data / "keys/secret.json").write_text(json.dumps(TEST_ONLY_KEYS))
    with running(data, *options):
        if "--demo" not in options:
            shell(A_FEW_FIRMS, f"--data-dir={data}")
        time.sleep(25)  # for the workers to do what there is to do
    assert command("head", data / "head.json", f"--data-dir={data}").returncode == 0
    record_replies(release, name, data)
    empty_the_log(data / "postgres")
    with tarfile.open(release / f"{name}.tar.xz", "w:xz", preset=9) as archive:
        archive.add(data, ".", filter=lambda member: None if member.name.endswith(".log") else member)


def empty_the_log(cluster):
    """After a clean stop the write-ahead log holds nothing that is needed, and it would double the archive."""
    with TemporaryDirectory(dir="/tmp") as scratch:
        Path(scratch).chmod(0o711)
        account = servers._unprivileged(cluster)
        reset = servers._binaries(Path(scratch), account) / "pg_resetwal"
        subprocess.run([reset, "/proc/self/cwd"], cwd=cluster, check=True, **account)


def freeze(release, scratch):
    restored = f"--data-dir={scratch / 'backup'}"
    assert command("restore", release / "backup.zip", restored, **TEST_ONLY_KEYS).returncode == 0
    record_replies(release, "backup", scratch / "backup")
    listing = "import json; from tests import surface; print(json.dumps(surface.everything()))"
    (release / "surface.json").write_text(shell(listing, restored).replace('], "', '],\n"'))
    freeze_folder(release, "demo", scratch / "demo", "--demo")
    freeze_folder(release, "exchange", scratch / "exchange", "--rulebook=bats")


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        freeze(Path(sys.argv[1]).resolve(), Path(folder))
