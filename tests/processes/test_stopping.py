import json
import signal
import time
from contextlib import suppress
from urllib.error import URLError

import psutil
import pytest

from tests.races import wait_for
from tests.running import fetch, free_port, started

pytestmark = pytest.mark.processes


def reply(port, path="/healthz", accept="*/*"):
    with suppress(URLError, ConnectionError):
        return fetch(f"http://127.0.0.1:{port}{path}", {"Accept": accept})
    return None, ""


def left_running(folder):
    """Each process has the folder in its command line, its environment or its working directory."""

    def is_ours(process):
        with suppress(psutil.Error):
            return str(folder) in f"{process.cmdline()}{process.environ()}{process.cwd()}"

    return [each for each in psutil.process_iter() if is_ours(each)]


def command_of(process):
    with suppress(psutil.Error):
        return process.cmdline()
    return []


def stop(process, folder, *signals):
    for each in signals:
        process.send_signal(each)
    assert process.wait(30) == 0
    assert left_running(folder) == []
    log = folder.with_suffix(".log").read_text()
    assert log.endswith("Stopped.\n") and "Traceback" not in log


def test_a_first_start_shows_its_progress_and_can_be_stopped_in_each_step_and_taken_up_again(tmp_path):
    folder, port = tmp_path / "data", free_port()
    for step in ("Starting the database", "Bringing the database up to date", "Loading fictional firms"):
        with started(folder, "--demo", f"--port={port}") as process:
            wait_for(lambda step=step: step in reply(port)[1], 120)
            status, page = reply(port, "/people/", "text/html")
            assert (status, "<progress" in page, (folder / "demo.json").exists()) == (503, True, False)
            stop(process, folder, signal.SIGTERM)
    with started(folder, "--demo", f"--port={port}") as process:
        shown = []
        while (now := reply(port))[0] != 200:
            assert process.poll() is None
            shown += [json.loads(now[1])["percent"]] if now[0] else []
            time.sleep(0.1)
        assert shown == sorted(shown) and len(set(shown)) > 10
        assert "trading_system" in json.loads((folder / "demo.json").read_text())["accounts"]
        assert "the signature page" in reply(port, "/demo/mail/?q=late_applicant")[1]
        stop(process, folder, signal.SIGTERM)


@pytest.mark.parametrize("delay", [0, 0.02, 0.1, 0.4])
def test_a_stop_just_as_the_portal_first_answers_is_not_lost_and_more_signals_do_no_harm(demo_folder, delay):
    folder, port = demo_folder(), free_port()
    with started(folder, "--demo", f"--port={port}") as process:
        wait_for(lambda: reply(port)[0] == 200, 120)
        time.sleep(delay)
        stop(process, folder, signal.SIGTERM, *[signal.SIGINT, signal.SIGHUP] * bool(delay))


def test_nothing_outlives_a_kill(demo_folder):
    folder, port = demo_folder(), free_port()
    with started(folder, "--demo", f"--port={port}") as process:
        wait_for(lambda: reply(port)[0] == 200, 120)
        assert len(left_running(folder)) > 8
        process.kill()
        wait_for(lambda: not left_running(folder))


def test_a_worker_that_dies_stops_the_rest_and_is_named(demo_folder):
    folder, port = demo_folder(), free_port()
    with started(folder, "--demo", f"--port={port}") as process:
        wait_for(lambda: reply(port)[0] == 200, 120)
        wait_for(lambda: "is ready" in folder.with_suffix(".log").read_text())
        host = next(
            each for each in psutil.Process(process.pid).children() if "portal.local.hosting" in command_of(each)
        )
        wait_for(lambda: len(host.children()) == 6)
        max(host.children(), key=lambda each: each.pid).kill()
        assert (process.wait(30), left_running(folder)) == (1, [])
    assert "Celery beat stopped with status -9." in folder.with_suffix(".log").read_text()
