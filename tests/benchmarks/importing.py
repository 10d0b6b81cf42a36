"""Runs the import command, and watches its memory."""

import re
import subprocess
import time
from pathlib import Path

from tests.running import PROGRAM, on_the_test_database


def most_memory(pid):
    found = re.search(r"VmHWM:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())
    return int(found[1]) / 1024 if found else 0


def by_command(kind, file, folder):
    """Seconds, and the most memory in MB. The child's own count of that would begin with this process's."""
    start, most = time.perf_counter(), 0
    with subprocess.Popen([*PROGRAM, "import", kind, file], env=on_the_test_database(folder)) as child:
        while child.poll() is None:
            most = max(most, most_memory(child.pid))
            time.sleep(0.05)
    assert child.returncode == 0
    return time.perf_counter() - start, most
