"""Real Chromium against `exchange-portal run --demo`. Set SCREENSHOTS to a folder to keep a picture of each page."""

import os
import re
import shutil
from datetime import UTC, datetime
from functools import partial
from hashlib import sha256
from pathlib import Path

import pytest
import time_machine
from axe_playwright_python.base import AXE_SCRIPT, AxeResults
from playwright.sync_api import expect, sync_playwright

from portal.casework import deadlines
from tests.doors import signed_in
from tests.running import running

WCAG = {"runOnly": ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"], "resultTypes": ["violations"]}
# Pages are made of the same few blocks. Each make of block is checked once at each width in each theme, and so is each
# make of row within it. A make is the kinds of element that it holds.
BLOCKS = """(() => {
  const kindOf = (each) =>
    [each.parentElement.classList, each.tagName, each.classList, each.getAttributeNames(), !each.textContent.trim()];
  const makeOf = (block) =>
    [...new Set([block, ...block.querySelectorAll("*")].map((each) => kindOf(each).join()))].sort().join();
  const look = [innerWidth, getComputedStyle(document.body).color, document.body.className].join();
  const blocks = [...document.querySelectorAll(":is(body, .sheet, main, #page) > :not(.sheet, main, #page, script)")];
  return { blocks, makeOf, makes: blocks.map((each) => look + makeOf(each)) };
})()"""
RUN_AXE = f"""async ([areChecked, options]) => {{
  const {{ blocks, makeOf }} = {BLOCKS}, seen = new Set();
  const rows = document.querySelectorAll("main tbody tr, main :is(.items, .rows, .timeline) > li, .chart .bar");
  const exclude = [...rows].filter((row) => seen.has(makeOf(row)) || !seen.add(makeOf(row)));
  exclude.push(...blocks.filter((_, number) => areChecked[number]));
  return {{ violations: (await axe.run({{ exclude }}, options)).violations }};
}}"""
# A page lives too briefly to repay an optimizing compiler, or a new frame for each document. Naming a feature here
# replaces Playwright's own list, so those of its list that bear on loading a page are repeated.
FLAGS = [
    "--disable-gpu",
    "--js-flags=--max-opt=1",
    "--disable-features=RenderDocument,PaintHolding,AvoidUnnecessaryBeforeUnloadCheckSync,HttpsUpgrades",
]
expect.set_options(timeout=15_000)
os.environ["DJANGO_ALLOW_ASYNC_UNSAFE"] = "1"  # Playwright keeps an event loop in the tests' thread


@pytest.fixture(scope="session")
def portal(demo_folder):
    with running(demo_folder(), "--demo") as portal:
        yield portal
    assert "Traceback" not in portal.log.read_text()


@pytest.fixture(scope="session")
def chromium():
    # The headless shell is the same engine without the browser around it, and a third faster.
    names = (os.environ.get("CHROMIUM", "chromium-headless-shell"), "chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    assert path, "Install Chromium, or set CHROMIUM to its path."
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=FLAGS)


class Visitor:
    """One person's browser. It finds things by the words on the page, as they would."""

    def __init__(self, page, scripted, checked_makes):
        self.page, self.main, self.errors = page, page.locator("main"), []
        self.scripted, self.checked_makes = scripted, checked_makes
        page.on("pageerror", lambda error: self.errors.append(error.message))
        page.on("console", self._note)

    def _note(self, message):
        # A form that comes back with errors has such a status. htmx logs a request that a newer one replaces.
        harmless = ("status of 400", "status of 409", "htmx:sendAbort", "htmx:afterRequest")
        if message.type == "error" and not any(each in message.text for each in harmless):
            self.errors.append(message.text)

    @property
    def front(self):
        """The dialog, if one is open."""
        dialog = self.page.locator("dialog[open]")
        return dialog if dialog.count() else self.main

    def settle(self):
        """Until a dialog has opened or been answered, and the later parts of the page have come."""
        self.page.wait_for_load_state()
        if self.scripted:
            expect(self.page.locator("dialog.htmx-request, dialog .htmx-request, .rest")).to_have_count(0)
            self.page.wait_for_load_state()

    def click(self, scope, name, exact=False):
        """A link, unfolding whatever it is folded under."""
        self.settle()
        shown = scope.get_by_role("link", name=name, exact=exact)
        link = scope.get_by_role("link", name=name, exact=exact, include_hidden=True).first
        link.wait_for(state="attached")
        if not shown.count():
            link.locator("xpath=ancestor::details[1]/summary").click()
        shown.first.click()
        self.settle()

    def follow(self, *names):
        for name in names:
            self.click(self.front, name)

    def tab(self, name):
        self.click(self.main.locator(".tabs"), name, exact=True)

    def menu(self, name):
        """A workspace by the menu, and any other page by searching for it."""
        self.settle()
        if (workspace := self.page.locator(".menu a").filter(has=self.page.get_by_text(name, exact=True))).count():
            workspace.click()
        else:
            self.page.locator("#jump").fill(name)
            if not self.scripted:
                self.page.keyboard.press("Enter")
            found = self.page.locator("#jumps a" if self.scripted else "main .rows a")
            found.filter(has_text=re.compile(rf"^{re.escape(name)}( [A-Z]|$)")).first.click()
        self.settle()

    def press(self, name):
        self.front.get_by_role("button", name=name, exact=True).first.click()
        self.settle()

    def fill(self, answers, within=None):
        """True ticks a box, Yes and No answer a question, a path is uploaded, and the rest is typed or chosen."""
        scope = self.front.get_by_role("group", name=within, exact=True) if within else self.front
        for label, value in answers.items():
            field = scope.get_by_label(label).first
            if value is True:
                field.check()
            elif value in ("Yes", "No"):
                scope.get_by_role("group", name=label).get_by_label(value).check()
            elif isinstance(value, Path):
                scope.locator("input[type=file]").set_input_files(value)
            elif field.evaluate("element => element.tagName") == "SELECT":
                field.select_option(label=value)
            else:
                field.fill(value)

    def do(self, action, answers=None):
        """Take an action from a case page."""
        self.click(self.main.locator("#page, .heading, .card"), action, exact=True)
        self.fill(answers or {})
        self.press(action)

    def upload(self, kind, file):
        self.menu("Imports")
        self.do("Upload a sheet", {kind: True, "File": file})
        self.do("Apply")
        expect(self.main.locator(".heading .badge")).to_have_text("Applied")

    def become(self, role):
        """From the demo's front page."""
        if not (button := self.page.locator(f"button[value={role}]")).is_visible():
            self.page.locator("#other-roles summary").click()
        button.click()
        self.settle()

    def sees(self, text):
        expect(self.page.locator("main, dialog[open]").last).to_contain_text(text)

    def load_axe(self):
        """As a script of its own, which Chromium compiles once for all pages. `page.evaluate` would each time."""
        tools = self.page.context.new_cdp_session(self.page)
        tools.send("Runtime.evaluate", {"expression": AXE_SCRIPT})
        tools.detach()

    def inspect(self, name, afresh=False):
        """The page meets WCAG 2.2 AA as far as axe can tell, and needs no sideways scrolling."""
        self.settle()
        self.page.evaluate("scrollTo(0, 0)")  # or axe counts what has scrolled under the header as covered
        if folder := os.environ.get("SCREENSHOTS"):
            self.page.screenshot(path=f"{folder}/{name}.png", full_page=True)
        marks = [
            self.checked_makes / sha256(each.encode()).hexdigest() for each in self.page.evaluate(f"{BLOCKS}.makes")
        ]
        if not all(are_checked := [each.exists() and not afresh for each in marks]):
            if not self.page.evaluate("'axe' in window"):
                self.load_axe()
            results = AxeResults(self.page.evaluate(RUN_AXE, [are_checked, WCAG]))
            assert results.violations_count == 0, f"{name}: {results.generate_report()}"
            if not self.page.locator("dialog[open]").count():  # behind one, axe checks nothing
                for each in marks:
                    each.touch()
        assert self.page.evaluate("document.documentElement.scrollWidth <= innerWidth"), name


@pytest.fixture(scope="session")
def checked_makes(shared):
    """A folder with a file for each make of block that has passed axe, in any worker."""
    (folder := shared / "checked-makes").mkdir(exist_ok=True)
    return folder


@pytest.fixture
def browse(chromium, checked_makes):
    visitors = []

    def open_browser(url, width=1280, **options):
        context = chromium.new_context(base_url=url, viewport={"width": width, "height": 800}, **options)
        visitors.append(Visitor(context.new_page(), options.get("java_script_enabled", True), checked_makes))
        return visitors[-1]

    yield open_browser
    for visitor in visitors:
        visitor.page.context.close()
    assert [error for visitor in visitors for error in visitor.errors] == []


@pytest.fixture
def visits(browse):
    def open_browser(portal, role=None, width=1280, **options):
        visitor = browse(portal.url, width, **options)
        visitor.page.goto("/")
        if role:
            visitor.become(role)
        return visitor

    return lambda portal: partial(open_browser, portal)


@pytest.fixture
def visit(portal, visits):
    return visits(portal)


@pytest.fixture
def own_stage(live_server, committing_stage):
    """For a server in this process, in place of the demo."""
    return committing_stage


@pytest.fixture
def later():
    """Move this process's clock forward, and sweep. The browser keeps the real time, so cookies do not expire."""
    with time_machine.travel(datetime.now(UTC)) as traveller:
        yield lambda instant: (traveller.move_to(instant.astimezone(UTC)), deadlines.sweep())


@pytest.fixture
def at_desk(own_stage, live_server, browse):
    def open_browser(role, address="/", **options):
        visitor = browse(live_server.url, **options)
        if role:
            session = signed_in(own_stage.cast[role]).cookies["sessionid"].value
            visitor.page.context.add_cookies([{"name": "sessionid", "value": session, "url": live_server.url}])
        visitor.page.goto(address)
        return visitor

    return open_browser
