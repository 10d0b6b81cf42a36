"""After a restore, positions in the feed are used again."""

import pytest
from django.db import transaction

from membership.standing.actions import measures
from tests.helpers import member


@pytest.fixture
def firm(stage):
    return member(stage, "firm")


def test_a_cursor_past_the_head_is_refused(firm, api):
    head = api("staff").get("events/", limit=1000)["cursor"]
    assert api("staff").get("events/", cursor=head)["results"] == []
    assert api("staff").get("events/", 409, cursor=head + 1)["code"] == "history_rewound"


def test_an_anchor_shows_it_even_once_the_head_has_passed_the_cursor_again(stage, firm, api):
    reader = api("firm")
    kept = reader.get("entitlements/")
    with transaction.atomic():  # this is lost in the restore
        stage.do("regulation", measures.restrict, firm, closing_only=True, grounds="Thin.")
        lost = reader.get("events/", cursor=kept["cursor"], anchor=kept["anchor"])
        transaction.set_rollback(True)
    for _ in range(3):
        stage.do("regulation", measures.reinstate, suspended(stage, firm), reason="Paid.")
    assert reader.get("events/", cursor=lost["cursor"])["cursor"] > lost["cursor"]
    assert reader.get("events/", 409, cursor=lost["cursor"], anchor=lost["anchor"])["code"] == "history_rewound"
    paged = reader.all("events/", cursor=kept["cursor"], anchor=kept["anchor"], limit=2)
    assert paged == reader.all("events/", cursor=kept["cursor"]) and len(paged) > 4


def suspended(stage, firm):
    return stage.do("regulation", measures.suspend, firm, summary=True, grounds="Insolvent.")


@pytest.mark.pages
def test_the_schema_says_that_a_cursor_can_be_refused(client, db):
    assert "409" in client.get("/api/schema/?format=json").json()["paths"]["/api/v1/events/"]["get"]["responses"]
