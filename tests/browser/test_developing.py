"""`make dev`, on a copy of the source."""

import re
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect

from portal.sources import PACKAGES
from tests.races import wait_for
from tests.running import free_port, started

pytestmark = pytest.mark.browser
CHECKOUT = Path(__file__).parents[2]


def edit(file, old, new):
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))


def test_the_open_page_follows_the_start_and_then_templates_styles_and_code(demo_folder, tmp_path, browse):
    source, folder, port = tmp_path / "source", demo_folder(), free_port()
    for name in (*PACKAGES, "templates", "static"):
        shutil.copytree(CHECKOUT / name, source / name)
    log, views = folder.with_suffix(".log"), source / "portal/demo/views.py"
    with started(folder, "--demo", "--reload", f"--port={port}", cwd=source, PYTHONPATH=str(source)):
        visitor = browse(f"http://127.0.0.1:{port}")
        wait_for(lambda: "Starting" in log.read_text())
        visitor.page.goto("/")
        visitor.sees("Exchange Portal is starting")
        expect(visitor.main).to_contain_text("Take the tour", timeout=60_000)

        edit(source / "templates/demo/front.html", "Take the tour", "Look around")
        visitor.sees("Look around")
        with (source / "static/portal.css").open("a") as styles:
            styles.write("h1 { color: rgb(1, 2, 3) }")
        expect(visitor.main.locator("h1")).to_have_css("color", "rgb(1, 2, 3)")
        assert log.read_text().count("is ready") == 1

        edit(views, '"Clearing member",', '"Clearer of trades",,')
        wait_for(lambda: "SyntaxError" in log.read_text() and "Waiting for a change" in log.read_text())
        visitor.page.reload()
        visitor.sees("Save a file to try again")
        visitor.inspect("waiting")
        edit(views, ",,", ",")
        expect(visitor.main).to_contain_text("Clearer of trades", timeout=60_000)
        visitor.page.close()
    assert [each for each in visitor.errors if not re.search("status of 503|htmx:sendError|ERR_CONNECTION", each)] == []
    visitor.errors.clear()
