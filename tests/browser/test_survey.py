"""Follows links as each role, under each rulebook. Each kind of page is checked once, at two widths in both themes."""

import re
from itertools import product
from urllib.parse import urlsplit

import pytest

from portal.rulebook.loader import SHIPPED
from tests.running import running

pytestmark = pytest.mark.survey
ROLES = (
    *("applicant", "market_maker", "member", "compliance", "trading", "clearing_member", "panelist_1"),
    *("membership", "registration", "market_control", "finance", "regulation", "executive", "auditor"),
)
ID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")
RAW = re.compile(rf"{ID.pattern}|(?<![\w@./-])[a-z]+_[a-z_]+(?![\w@.])|\bNone\b(?! [a-z]|\.|:)|\{{|<[a-zA-Z]")
FILES = re.compile(r"/(download|letter|record|attachment|head)/$|./calendar/$|^/(api|demo|import-template|static)")
FOR_PROGRAMS = ("webhook", "/rules/")  # these show kinds of event, ids and keys on purpose
checked = set()


def kind_of(path):
    return ID.sub("ID", path).replace("?tab=", "").strip("/").replace("/", ".") or "home"


@pytest.mark.parametrize("book", SHIPPED)
def test_every_page_that_a_link_leads_to(book, browse, tmp_path):
    faults = []
    with running(tmp_path / "data", "--demo", f"--rulebook={book}") as portal:
        for role in (each for each in ROLES if each in portal.accounts):
            visitor = browse(portal.url)
            visitor.page.goto("/")
            visitor.become(role)
            page, waiting, seen = visitor.page, ["/"], set()
            for path in waiting:
                status, kind = page.goto(path).status, kind_of(path)
                visitor.settle()
                if raw := not any(each in path for each in FOR_PROGRAMS) and RAW.search(visitor.main.inner_text()):
                    faults.append(f"{role} {kind}: shows {raw[0]}")
                faults += [f"{role} {kind}: {status}"] * (status != 200)
                for link in map(
                    urlsplit, page.eval_on_selector_all("a[href]", "links => links.map(each => each.href)")
                ):
                    address = link.path + f"?{link.query}" * link.query.startswith("tab=")
                    new = kind_of(address)
                    is_a_form = bool(re.search(r"ID\.|\.new$", new))
                    if (
                        new not in seen
                        and not FILES.search(link.path)
                        and link.hostname == "127.0.0.1"
                        and not (new in checked and (is_a_form or role not in ("market_maker", "regulation")))
                    ):
                        seen.add(new)
                        waiting.append(address)
                if kind not in checked:
                    checked.add(kind)
                    for width, theme in product((390, 1280), ("dark", "light")):
                        page.set_viewport_size({"width": width, "height": 800})
                        page.emulate_media(color_scheme=theme)
                        try:
                            visitor.inspect(f"{book}-{kind}-{width}-{theme}", afresh=(width, theme) == (1280, "light"))
                        except AssertionError as fault:
                            faults.append(f"{role} {kind} at {width}, {theme}: {fault}")
            page.close()  # or it would go on polling a portal that has stopped
    print(f"{book}: {len(checked)} kinds of page", *faults, sep="\n")
    assert faults == []
