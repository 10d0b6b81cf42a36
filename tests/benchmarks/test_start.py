"""The demo's first start, beside that of the release in the project's history."""

import subprocess
import time
from pathlib import Path
from urllib.error import URLError

import pytest

from tests.running import Running, fetch, free_port, started

pytestmark = pytest.mark.benchmark
CHECKOUT, RELEASE = Path(__file__).parents[2], "3755f9072e17999f7491768c55ece260977d1aec"


def first_page(port):
    while True:
        try:
            return fetch(f"http://127.0.0.1:{port}/", {"Accept": "text/html"})
        except (URLError, TimeoutError):
            time.sleep(0.05)


def start(source, folder):
    """Seconds to the first page, and to the ready line."""
    port, began = free_port(), time.perf_counter()
    with started(folder, "--demo", f"--port={port}", cwd=source, PYTHONPATH=str(source)) as process:
        assert "<h1" in first_page(port)[1]
        shown = time.perf_counter() - began
        Running(process, folder.with_suffix(".log"), folder)
        return shown, time.perf_counter() - began


def test_start(tmp_path, capsys):
    subprocess.run(["git", "clone", "--quiet", CHECKOUT, release := tmp_path / "release"], check=True)
    subprocess.run(["git", "checkout", "--quiet", RELEASE], cwd=release, check=True)
    sources, times = {"0.1.0": release, "today": CHECKOUT}, {}
    for attempt in range(3):
        for name, source in sources.items():
            folder = tmp_path / f"{name.replace('.', '')}-{attempt}"
            times.setdefault(name, []).append((*start(source, folder), start(source, folder)[1]))
    with capsys.disabled():
        for name, own in times.items():
            print("\n{}: first page {:.1f} s, ready {:.1f} s, restart {:.1f} s".format(name, *map(min, *own)))
