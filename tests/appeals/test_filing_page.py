import re

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from appeals.errors.actions import parties
from appeals.errors.models import Item, Review
from appeals.suspects import choosing
from appeals.suspects.scanning import scan
from tests.billing import market, send
from tests.erring import bad
from tests.pages import words

PAGE = "/error-reviews/new/"


@pytest.fixture
def desk(stage, travel, web):
    market(stage)
    travel("2026-03-02T10:30:00-05:00", tick=False)
    return web("firm")


def ticked(page):
    """What a browser would send."""
    return re.findall(r'name="trades" value="([^"]*)"[^>]* checked', page.text)


def filed():
    return sorted(Review.objects.latest("pk").items.values_list("source_id", flat=True))


def test_it_opens_on_every_suspect_trade_and_files_on_those_that_it_counted(desk, monkeypatch):
    monkeypatch.setattr(choosing, "MOST_SUSPECT_ROWS", 2)
    monkeypatch.setattr(choosing, "MOST_RECENT", 1)
    monkeypatch.setattr(choosing, "MOST_TRADES", 4)
    send(*(bad(f"T{ago}", ago=ago) for ago in range(5)), bad("late", ago=301), bad("F1", "2.50"), bad("F2", "2.50"))
    scan()
    said = words((page := desk.get(PAGE)).text)
    assert ticked(page) == ["T2 T1", "T4", "T3"]
    for each in ("File on 4 trades", "$1,400.00 at stake", "2 that are not listed", "1 more, with $350.00", "1 of 4"):
        assert each in said
    send(bad("since"))
    scan()
    assert desk.post(PAGE, {"trades": ticked(page), "claim": "obvious"}).status_code == 302
    assert (filed(), ticked(desk.get(PAGE))) == (["T1", "T2", "T3", "T4"], ["T0", "since"])


def test_its_boxes_stay_within_what_django_takes_and_its_queries_do_not_grow(desk, settings):
    assert choosing.MOST_SUSPECT_ROWS + 2 * choosing.MOST_RECENT < settings.DATA_UPLOAD_MAX_NUMBER_FIELDS * 0.6
    counts = []
    for size in (1, 2, 20):
        send(*(bad(f"T{size}-{number}", price) for number, price in enumerate(["3.00", "2.50"] * size)))
        scan()
        with CaptureQueriesContext(connection) as queries:
            desk.get(PAGE)
        counts.append(len(queries))
    assert counts[1] == counts[2]


def test_ticks_survive_a_search_and_change_without_javascript(desk):
    send(bad("T1"), bad("T2"), bad("T3"), bad("fair", "2.50"), bad("theirs", buyer_mpid="OTHE"))
    scan()
    page = desk.post(PAGE, {"trades": ["T1", "theirs, unknown"], "q": "T2", "_add": "search"})
    assert (ticked(page), 'value="T2"' in page.text, ">theirs unknown</textarea>" in page.text) == (["T1"], True, True)
    assert ticked(desk.post(PAGE, {"trades": ["fair"], "_add": "all"})) == ["fair", "T1", "T2", "T3"]
    assert ticked(desk.post(PAGE, {"trades": ["T1"], "_add": "none"})) == []
    assert ticked(desk.get(PAGE, {"trades": "T2"})) == ["T2"]
    assert not Item.objects.exists()


def test_what_cannot_be_filed_on_is_left_out_in_a_click(stage, desk):
    send(bad("T1"), bad("T2"))
    scan()
    boxes = ticked(desk.get(PAGE))
    review = stage.do("firm", parties.file, trades=["T1"])  # a colleague is quicker
    page = desk.post(PAGE, {"trades": boxes, "claim": "obvious"})
    assert (page.status_code, f"T1: It is under review in {review.reference}" in page.text) == (409, True)
    assert '<button name="leave_out" value="on">Leave it out and file on the rest' in page.text
    desk.post(PAGE, {"trades": ticked(page), "claim": "obvious", "leave_out": "on"})
    assert filed() == ["T2"]
    assert 'name="leave_out"' not in desk.post(PAGE, {"trades": boxes, "claim": "obvious"}).text


def test_those_that_can_now_only_be_catastrophic_are_a_click_away(desk):
    send(bad("T1"), bad("far", "5.00", ago=600))
    scan()
    assert ticked(page := desk.get(PAGE)) == ["T1"]
    assert '"?claim=catastrophic">1 suspect trade can now be filed on only as catastrophic' in page.text
    assert ticked(desk.get(PAGE, {"claim": "catastrophic"})) == ["far"]
