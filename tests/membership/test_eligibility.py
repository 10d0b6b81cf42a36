"""The answer, the snapshot and the feed."""

import os
import random
from collections import Counter
from contextlib import suppress
from datetime import timedelta
from unittest.mock import patch

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from membership.applications.demo import pay_all
from membership.eligibility.queries import entitlements_at, snapshot
from membership.guarantees import actions as letters
from membership.guarantees.demo import accept, asked, signed
from membership.guarantees.models import Guarantee
from membership.members import actions as profile
from membership.permits.actions import permits, requests
from membership.sponsorships import actions as sponsorships
from membership.sponsorships.demo import filed
from membership.sponsorships.models import Sponsorship
from membership.standing.actions import measures
from membership.standing.models import Measure
from portal import clock
from portal.casework import deadlines
from portal.casework.refusals import Refusal
from tests.doors import Api
from tests.helpers import clearer, member, trading_firm


@pytest.fixture
def trading_system(api):
    return Api(token=api("market_control").post("tokens/", {"name": "Engine", "trading_system": True}, 201)["token"])


def test_the_trading_system_reads_entitlements_and_nothing_else(stage, api, trading_system):
    firm = trading_firm(stage)
    assert [each["name"] for each in trading_system.get("entitlements/")["results"]] == [
        "Clearing_Member Trading LLC",
        firm.name,
    ]
    assert trading_system.get(f"firms/{firm.public_id}/eligibility/")["mpids"] == [{"code": "FIRM", "capacity": "cmm"}]
    assert {each["kind"] for each in trading_system.all("events/")} == {"entitlement.changed"}
    for name in (
        "firms",
        "applications",
        "guarantees",
        "documents",
        "users",
        "tokens",
        "charges",
        "deadlines",
        "tasks",
    ):
        assert trading_system.all(f"{name}/") == []
    trading_system.post("tokens/", {"name": "More"}, 403)
    api("membership").post("tokens/", {"name": "Engine", "trading_system": True}, 400)
    assert [each["name"] for each in api("firm").get("entitlements/")["results"]] == [firm.name]


def test_the_etag_changes_with_the_entitlements_and_with_nothing_else(stage, trading_system):
    firm = trading_firm(stage)

    def status(etag):
        return trading_system.client.get("/api/v1/entitlements/", headers={"If-None-Match": etag}).status_code

    etag = trading_system.client.get("/api/v1/entitlements/")["ETag"]
    asked(stage, "firm", kind="authorization")
    assert status(etag) == 304
    stage.do("regulation", measures.suspend, firm, summary=True, grounds="x")
    assert status(etag) == 200


def test_the_feed_carries_what_the_clock_or_an_amendment_does_with_no_worker(stage, rulebook, travel, trading_system):
    rulebook("topaz", '[[amendments]]\neffective = 2026-04-01\ncapacities.eam.letter = "guarantee"')
    firm = trading_firm(stage)
    stage.do("regulation", measures.suspend, firm, summary=False, effective_at="2026-03-16T09:30", grounds="x")
    cursor = trading_system.get("entitlements/")["cursor"]
    travel("2026-03-16T09:30:00-04:00", tick=False)
    feed = trading_system.get("events/", cursor=cursor)
    assert [(each["at"], each["data"]["entitlement"]["may_trade"]) for each in feed["results"]] == [
        ("2026-03-16T09:30:00-04:00", False)
    ]
    travel("2026-04-01T00:00:00-04:00")
    [amended] = trading_system.get("events/", cursor=feed["cursor"])["results"]
    assert amended["summary"] == "Clearing_Member Trading LLC: may not trade"


@pytest.mark.parametrize(
    "query", ["at=2031-01-01T00:00:00Z", "at=yesterday", "at=0001-01-01T00:00:00Z", "capacity=x", "flex=banana"]
)
def test_a_question_that_has_no_answer_is_a_400(stage, api, query):
    firm = member(stage, "firm")
    assert list(api("firm").get(f"firms/{firm.public_id}/eligibility/?{query}", status=400)["errors"]) == [
        query.split("=")[0]
    ]


def test_the_number_of_queries_does_not_grow_with_the_number_of_firms(stage, trading_system):
    firm = trading_firm(stage)

    def count():
        trading_system.get("entitlements/")
        trading_system.get(f"firms/{firm.public_id}/eligibility/")
        with CaptureQueriesContext(connection) as queries:
            trading_system.get("entitlements/")
            trading_system.get(f"firms/{firm.public_id}/eligibility/")
            entitlements_at(clock.now(), {user.firm_id for user in stage.cast.values()} - {None})
        return len(queries)

    def grow(role):
        member(stage, role, permits={"cmm": 1})
        accept(stage, signed(stage, role))
        stage.do("membership", sponsorships.accept, filed(stage, role, "Fund"))

    grow("a")
    few = count()
    grow("b"), grow("c"), grow("d")
    assert count() == few


def test_staffs_overview_of_firms_takes_one_snapshot_each_time(stage, web):
    member(stage, "firm")
    browser = web("staff")
    with patch("membership.eligibility.queries.snapshot", wraps=snapshot) as taken:
        for _ in range(2):
            assert "Not free to trade" in browser.get("/admin/overview/firms/").text
    assert taken.call_count == 2


def moves(stage, dice, travel):
    """Everything that can bear on eligibility. Many moves are refused, which must change nothing either."""
    role, guarantor = dice.choice(["a", "b", "a", "b", "clearing_member"]), dice.choice(["clearing_member", "second"])
    firm, rules = stage.firm(role), clock.rules_in_force()

    def any_of(rows):
        return dice.choice(list(rows.order_by("pk")))

    def new_letter():
        current = firm.letters.filter(state="in_effect").first()
        change = {"kind": current.kind, "replaces": str(current.public_id)} if current and dice.random() < 0.5 else {}
        accept(stage, signed(stage, role, guarantor, **change))

    def on_letter(action, who="membership", **data):
        return lambda: stage.do(who, action, any_of(firm.letters.filter(state__in=Guarantee.IN_FORCE)), **data)

    def on_sponsorship(action, who=role, **data):
        return lambda: stage.do(who, action, any_of(firm.sponsorships.filter(state__in=Sponsorship.IN_FORCE)), **data)

    def on_measure(action, state, **data):
        return lambda: stage.do("executive", action, any_of(Measure.objects.filter(state=state)), **data)

    def more_permits():
        stage.do(
            "membership",
            requests.approve,
            stage.do(role, requests.ask, capacity=dice.choice(list(rules.capacities)), quantity=1),
        )
        pay_all(stage, role)

    def wait(**length):
        return lambda: travel((clock.now() + timedelta(**length) * dice.random()).isoformat(), tick=False)

    soon = clock.now() + timedelta(hours=dice.randint(1, 60))
    return [
        *[("letter", new_letter)] * 4,
        *[("revoke", on_letter(letters.revoke, reason="x"))] * 2,
        ("interim", on_letter(letters.interim_notice, reason="x")),
        ("interim ends", on_letter(letters.withdraw_interim_notice)),
        ("give-up", on_letter(dice.choice([letters.name_give_up, letters.remove_give_up]), role)),
        ("sponsor", lambda: stage.do("membership", sponsorships.accept, filed(stage, role, f"Fund {dice.random()}"))),
        ("trader", on_sponsorship(sponsorships.add_trader, name=f"T{dice.random()}", trained=True)),
        ("direct", on_sponsorship(sponsorships.direct, "regulation", against="user", grounds="x")),
        ("unsponsor", on_sponsorship(sponsorships.revoke, reason="x")),
        ("suspend", lambda: stage.do("regulation", measures.suspend, firm, summary=True, grounds="x")),
        (
            "notice",
            lambda: stage.do("regulation", measures.suspend, firm, summary=False, effective_at=soon, grounds="x"),
        ),
        ("restrict", lambda: stage.do("regulation", measures.restrict, firm, closing_only=True, grounds="x")),
        *[("reinstate", on_measure(measures.reinstate, "in_force", reason="x"))] * 4,
        ("rescind", on_measure(measures.rescind, "served", reason="x")),
        ("propose", lambda: stage.do("regulation", measures.propose_termination, stage.firm("b"), grounds="x")),
        ("terminate", on_measure(measures.approve, "proposed")),
        ("permit", more_permits),
        ("surrender", lambda: stage.do("b", permits.surrender, any_of(stage.firm("b").permits), reason="x")),
        (
            "rename",
            lambda: stage.do(guarantor, profile.update_identity, stage.firm(guarantor), legal_name=f"N{dice.random()}"),
        ),
        *[("hours", wait(hours=20))] * 4,
        ("weeks", wait(days=40)),
        ("sweep", deadlines.sweep),
    ]


def test_the_past_never_changes_and_snapshot_plus_feed_is_a_fresh_snapshot(
    each_rulebook, stage, travel, trading_system
):
    dice, taken = random.Random(f"{each_rulebook}{os.environ.get('SEED', 1)}"), Counter()
    quotes = {"topaz": "cmm", "arca": "remote_market_maker"}.get(each_rulebook, "market_maker")
    firms = [clearer(stage), clearer(stage, "second"), *(member(stage, role, permits={quotes: 2}) for role in "ab")]
    travel("2026-03-04T08:00:00-05:00", tick=False)

    def answers(at):
        found = entitlements_at(at, [firm.pk for firm in firms])
        return {str(firm.public_id): found[firm.pk].as_json() for firm in firms}

    snapshot, past = trading_system.get("entitlements/"), {}
    mirror, cursor = {each["firm"]: each for each in snapshot["results"]}, snapshot["cursor"]
    for _ in range(50):
        name, move = dice.choice(moves(stage, dice, travel))
        with suppress(Refusal, IndexError):  # an IndexError means that there was nothing to act on
            move()
            taken[name] += 1
        if dice.random() < 0.6:  # otherwise the next move finds whatever deadlines have passed
            feed = trading_system.get("events/", cursor=cursor, limit=1000)
            mirror |= {each["case"]: each["data"]["entitlement"] for each in feed["results"]}
            cursor = feed["cursor"]
            assert mirror == {each["firm"]: each for each in trading_system.get("entitlements/")["results"]}
            past[clock.now()] = answers(clock.now())
            for firm, answer in past[clock.now()].items():
                assert mirror[firm] == {"firm": firm, "name": mirror[firm]["name"], **answer}
        travel((clock.now() + timedelta(seconds=dice.choice([0.001, 1, 600]))).isoformat(), tick=False)

    assert {at: answers(at) for at in past} == past
    assert len(taken) >= 10
    assert len({str(each) for each in past.values()}) >= 8


def test_a_remembered_answer_goes_with_any_change_to_the_firm_or_the_rules(stage, trading_system, rulebook):
    firm = trading_firm(stage)

    def reasons(**query):
        found = trading_system.get(f"firms/{firm.public_id}/eligibility/", **query)["reasons"]
        return [(each["code"], each["rule"]) for each in found]

    assert (reasons(), len(reasons(capacity="eam")), reasons()) == ([], 1, [])
    stage.do("membership", letters.revoke, firm.letters.get(), reason="Ended.")
    stage.do("regulation", measures.suspend, firm, summary=True, grounds="Insolvent.")
    assert "suspended" in dict(reasons())
    rulebook("topaz", 'permit.issue = { rule = "999" }')
    assert ("no_permit", "999") in reasons(capacity="eam")
