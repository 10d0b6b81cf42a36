"""Related filings as one incident: one price, one ruling, and each firm still on its own side."""

from decimal import Decimal

import pytest

from appeals.errors.actions import officials, parties
from appeals.errors.incidents import actions
from appeals.errors.models import Incident, Item
from membership.trades.actions import correct_trade
from portal.casework.refusals import Invalid, NotAllowed, Refusal
from tests.billing import SERIES, market, send
from tests.erring import bad, filed_on, only, stands_as
from tests.helpers import events, fresh
from tests.scenes import scene

AAA, PEN = SERIES["AAA"], SERIES["PEN"]
WIDE = {"bid": "0.01", "ask": "6.00", "price": "6.00"}
VENDOR = {"price_source": "Acme", "reason": "The quote had collapsed."}


@scene
def four_firms(stage):
    market(stage, "firm", "other", "third", "fourth")


@pytest.fixture
def book():
    return "harmonized"


@pytest.fixture(autouse=True)
def firms(rulebook, book, stage):
    rulebook(book)
    four_firms(stage)


def two_filings(stage, **own):
    """ "firm" and "third" have each bought from "other"."""
    first = filed_on(stage, bad("T1", **own), bad("T2", **own))
    return first, filed_on(stage, bad("T3", buyer_mpid="THIR", **own), by="third")


def incident_of(review):
    return Incident.objects.get(reviews=review)


def test_filings_are_related_by_time_and_by_a_class_or_a_party(stage, rulebook):
    apart = {"buyer_mpid": "THIR", "seller_mpid": "FOUR"}
    first, earlier = filed_on(stage, bad("T1")), filed_on(stage, bad("T2", ago=11 * 60))
    elsewhere = filed_on(stage, bad("T3", symbol=PEN, **apart), by="third")
    assert len({incident_of(each) for each in (first, earlier, elsewhere)}) == 3
    bridge = filed_on(stage, bad("T4", **apart), by="third")
    whole = incident_of(first)
    assert {incident_of(each) for each in (elsewhere, bridge)} == {whole}
    assert (whole.waiting, whole.subject, len(whole.firms)) == (3, "AAA, PEN calls", 4)
    stage.do("market_control", actions.merge, whole, other=incident_of(earlier).reference.lower())
    assert sorted(Incident.objects.values_list("state", "waiting")) == [("merged", 0), ("merged", 0), ("open", 4)]


def test_one_ruling_decides_every_filing_and_no_firm_learns_of_the_others(stage, api, web):
    first, second = two_filings(stage)
    incident = incident_of(first)
    path = f"incidents/{incident.public_id}/"
    (group,) = api("market_control").get(path)["groups"]
    # Each is 3.00 less 2.65, times 10 contracts of 100.
    assert (group["trades"], group["adjusted_price"], group["effect"]) == (["T1", "T2", "T3"], "2.65", "1050.00")
    page = web("market_control").get(f"/admin/incidents/{incident.public_id}/").text
    assert all(each in page for each in ("$1,050.00", "Rule on 3 trades", "Seller in all", "3 trades await a ruling"))
    stage.do("market_control", actions.rule, incident, groups=[group["key"]])
    assert [stands_as(each) for each in group["trades"]] == [["2.65"]] * 3
    assert (incident.state, incident.waiting, fresh(second).state) == ("ruled", 0, "ruled")

    assert (api("third").all("incidents/"), api("third").all("error-reviews/", incident=incident.public_id)) == ([], [])
    assert web("third").get(f"/{path}").status_code == 404
    heard = str([api("third").all(each) for each in ("events/", "error-reviews/", "error-trades/", "notices/")])
    page = web("third").get(f"/error-reviews/{second.public_id}/").text
    assert not [each for each in (incident.reference, str(incident.public_id), first.reference) if each in heard + page]
    assert "In your favor" in page and "$350.00" in page
    assert "Against you" in web("other").get(f"/error-reviews/{second.public_id}/").text


def test_the_page_rules_on_the_ticked_rows_as_they_were_seen(stage, web):
    review = filed_on(stage, bad("T1"), bad("BIG", size=100), bad("WIDE", symbol=PEN, **WIDE))
    address = f"/admin/incidents/{incident_of(review).public_id}/rule/"
    page = web("market_control").get(address)
    form = page.context["form"]
    assert "20.6(c)(4)(A), unconfirmed" in page.text
    assert [each.key in form.ticked for each in form.table] == [False, True, True]  # the first needs a price
    sent = {"seen_up_to": form.last, "groups": [each.key for each in form.table if each.first.source_id == "T1"]}
    filed_on(stage, bad("LATER", buyer_mpid="THIR"), by="third")
    assert "Tick at least one row" in web("market_control").post(address, sent | {"groups": []}).text
    assert web("market_control").post(address, sent).status_code == 302
    assert list(Item.objects.filter(state="done").values_list("source_id", flat=True)) == ["T1"]
    stage.do("market_control", officials.set_price, review, trades=["BIG"], theoretical_price="2.00", **VENDOR)
    assert "rows have changed" in web("market_control").post(address, sent | {"groups": form.ticked}).text


def test_a_price_is_set_once_for_one_series_and_holds_for_later_filings(stage, web):
    first, second = two_filings(stage, **WIDE)
    elsewhere = filed_on(stage, bad("P1", symbol=PEN, **WIDE))
    incident = incident_of(first)
    address = f"/admin/incidents/{incident.public_id}/set-price/"
    assert "AAA 18 Dec 99 50 Call" in web("market_control").get(address).text
    with pytest.raises(Invalid, match="No trade waits"):
        stage.do(
            "market_control",
            actions.set_price,
            incident,
            prices=[{"symbol": SERIES["IDX"], "theoretical_price": "1"}],
            **VENDOR,
        )
    rows = {"prices-0-symbol": AAA, "prices-0-theoretical_price": "1.10", "prices-1-symbol": PEN}
    assert web("market_control").post(address, rows | VENDOR).status_code == 302
    later = filed_on(stage, bad("T4", buyer_mpid="FOUR", **WIDE), by="fourth")
    assert [only(each).result for each in (second, later)] == ["Adjust to $1.25"] * 2
    assert only(elsewhere).outcome == "official_sets_price"


def test_a_ruling_that_contradicts_another_needs_a_reason(stage):
    first, second = two_filings(stage)
    stage.do("market_control", officials.set_price, first, theoretical_price="2.90", **VENDOR)
    with pytest.raises(Invalid, match="contradicts"):
        stage.do("market_control", actions.rule, incident_of(first))
    stage.do("market_control", officials.rule, first)
    with pytest.raises(Invalid, match=r"T1 in ERR-00001 has a theoretical price of \$2.90, not \$2.50"):
        stage.do("market_control", officials.rule, second)
    stage.do("market_control", officials.rule, second, reasons="The stock fell between the two.")
    assert (stands_as("T1"), stands_as("T3")) == ([], ["2.65"])


def test_outcomes_that_differ_by_party_or_size_are_no_contradiction(stage):
    review = filed_on(stage, bad("T1"), bad("T2", size=100), bad("T3", seller="customer", seller_limit="2.90"))
    stage.do("market_control", actions.rule, incident_of(review))
    assert [stands_as(each) for each in ("T1", "T2", "T3")] == [["2.65"], ["2.80"], ["nullified"]]


def test_like_trades_that_nobody_filed_on_are_shown_and_can_be_taken_up(stage, api, web):
    apart = {"buyer_mpid": "THIR", "seller_mpid": "FOUR"}
    send(bad("LIKE", **apart), bad("FINE", "2.50"), bad("OLD", ago=300), bad("ELSE", symbol=PEN, **apart))
    send(bad("ITS", symbol=PEN, buyer_mpid="THIR"))
    incident = incident_of(filed_on(stage, bad("T1")))
    assert sorted(api("market_control").get(f"incidents/{incident.public_id}/")["not_filed_on"]) == ["ITS", "LIKE"]
    for tab, said in (
        ("not-filed-on", "2 like trades"),
        ("parties", "-$350.00"),
        ("filings", "ERR-00001"),
        ("charts", "<circle"),
    ):
        assert said in web("market_control").get(f"/admin/incidents/{incident.public_id}/?tab={tab}").text
    stage.do("market_control", actions.take_up, incident)
    stage.do("market_control", actions.rule, Incident.objects.get())
    assert [stands_as(each) for each in ("T1", "LIKE", "ITS", "ELSE")] == [["2.65"]] * 3 + [[]]


@pytest.mark.parametrize(("remedy", "result"), [("adjust", "2.80"), ("nullify", "nullified")])
def test_a_market_event_counts_every_exchange_and_has_no_appeal(stage, remedy, result):
    send(bad("QUIET", "9.00", size=100, buyer_mpid="THIR"), bad("FINE", "2.50"))
    review = filed_on(stage, bad("T1", "9.00", size=100), claim="catastrophic")
    # Here the penalty is $0.30 x 2 x 100 contracts x 100, on each of two trades: $12,000.
    others = {"contracts": 0, "notional": "0", "trades": 0, "remedy": remedy, "reason": "A feed failed."}
    with pytest.raises(Refusal, match=r"fall short: worst-case penalty \$29,999,999.99"):
        stage.do("market_control", actions.declare_market_event, incident_of(review), penalty="29987999.99", **others)
    stage.do("market_control", actions.declare_market_event, incident_of(review), penalty="29988000", **others)
    stage.do("market_control", actions.rule, incident_of(review))
    assert [stands_as(each) for each in ("T1", "QUIET", "FINE")] == [[result], [result], []]
    assert incident_of(review).state == "closed"
    with pytest.raises(Refusal, match="no ruling to appeal"):
        stage.do("firm", parties.appeal, fresh(review), grounds="It was not that bad.")


@pytest.mark.parametrize("book", ["topaz"])
def test_one_call_tells_a_firm_of_every_ruling_on_its_trades(stage):
    reviews = two_filings(stage)
    incident = stage.do("market_control", actions.rule, incident_of(reviews[0]))
    stage.do("market_control", actions.record_call, incident, firms=[str(stage.firm("other").public_id)])
    assert [each.audience for each in events("error.notified")] == [[stage.firm("other").pk]] * 2
    stage.do("market_control", actions.record_call, incident)
    assert incident.needs == ["agreement", "appeal"]


@pytest.mark.parametrize("book", ["arca"])
def test_a_second_official_concurs_once(stage, web):
    incident = stage.do("market_control", actions.rule, incident_of(two_filings(stage)[0]), unrelated=True)
    with pytest.raises(NotAllowed):
        stage.do("market_control", actions.concur, incident, unrelated=True)
    assert "Adjust to $2.40" in web("staff").get(f"/admin/incidents/{incident.public_id}/concur/").text
    stage.do("staff", actions.concur, incident, unrelated=True)
    assert [stands_as(each) for each in ("T1", "T2", "T3")] == [["2.40"]] * 3


def test_a_large_review_shows_every_group_with_its_dollars(stage, web):
    review = filed_on(stage, *(bad(f"T{n}", str(3 + Decimal(n) / 100), size=10 if n % 2 else 100) for n in range(31)))
    page = web("firm").get(f"/error-reviews/{review.public_id}/").text
    assert all(each in page for each in ("31 trades in 2 groups", "3.00 to 3.30", "25 of 31"))
    # Sixteen of 100 contracts average 3.15 against 2.80, and fifteen of 10 average 3.15 against 2.65.
    assert all(each in page for each in ("$56,000.00", "$7,500.00", "$63,500.00"))


def test_a_firm_is_not_told_of_a_clock_that_runs_only_for_another(stage):
    review = filed_on(stage, bad("T1"), bad("T2", seller_mpid="THIR"))
    stage.do("market_control", officials.rule, review)
    stage.do("other", parties.appeal, review, grounds="The quote was stale.")
    said = {role: review.next_step_for(stage.cast[role]) for role in ("other", "third", "market_control")}
    assert ["The time to appeal is running" in each for each in said.values()] == [False, True, True]


def test_a_typed_in_trade_is_a_row_that_waits(stage, api, web):
    send(bad("T1"))
    typed = {"symbol": AAA, "executed_at": "2026-03-02T09:59:00", "side": "buy", "capacity": "firm", "price": "9"}
    review = stage.do("firm", parties.file, trades=["T1"], typed=[typed | {"size": 7}])
    path = f"incidents/{incident_of(review).public_id}/"
    assert "Waiting for the trade" in web("market_control").get(f"/admin/{path}").text
    assert "2 trades in 2 groups" in web("firm").get(f"/error-reviews/{review.public_id}/").text
    stage.do("market_control", actions.rule, incident_of(review))
    assert api("market_control").get(path)["state"] == "open"


def test_a_ruling_undoes_no_correction_by_hand(stage):
    def correct(source_id, **how):
        stage.do("market_control", correct_trade, source_id=source_id, reason="A clerk's slip", **how)

    send(*(bad(each) for each in ("BEFORE", "AFTER", "BUSTED")))
    correct("BEFORE", outcome="adjusted", price="2.50")
    review = stage.do("firm", parties.file, trades=["BEFORE", "AFTER", "BUSTED"])
    correct("AFTER", outcome="adjusted", price="2.55")
    correct("BUSTED", outcome="nullified")
    stage.do("market_control", actions.rule, incident_of(review))
    assert [stands_as(each) for each in ("BEFORE", "AFTER", "BUSTED")] == [["2.50"], ["2.55"], ["nullified"]]


def test_a_market_event_reaches_no_fair_trade_and_no_later_filing(stage):
    review = filed_on(stage, bad("T1"), bad("FAIR", "2.45"))
    others = {"penalty": "30000000", "contracts": 0, "notional": "0", "trades": 0, "reason": "A feed failed."}
    stage.do("market_control", actions.declare_market_event, incident_of(review), remedy="nullify", **others)
    later = filed_on(stage, bad("LATER", ago=300))
    stage.do("market_control", actions.rule, incident_of(later))
    assert [stands_as(each) for each in ("T1", "FAIR", "LATER")] == [["nullified"], [], ["2.65"]]


def test_of_two_claims_the_obvious_error_is_ruled_and_a_mutual_filing_is_left_to_its_parties(stage):
    first = filed_on(stage, bad("T1", "9.00"), claim="catastrophic")
    stage.do("firm", parties.file, trades=["T1"])
    mutual = filed_on(stage, bad("T2", "2.50"), ground="mutual")
    stage.do("market_control", actions.rule, incident_of(first))
    assert (stands_as("T1"), fresh(first).state, fresh(mutual).state) == (["2.65"], "withdrawn", "open")


def test_a_price_leaves_sound_quotes_alone_and_one_that_looks_like_a_slip_is_queried(stage, web):
    review = filed_on(stage, bad("SOUND", ago=60), bad("WIDE", **WIDE))
    send(bad("FAIR", "2.50"))

    def set_at(price, **more):
        prices = [{"symbol": AAA, "theoretical_price": price}]
        stage.do("market_control", actions.set_price, incident_of(review), prices=prices, **VENDOR, **more)
        return [each.result for each in review.items.order_by("source_id")]

    with pytest.raises(Invalid, match=r"\$110.00 is far from trade WIDE"):
        set_at("110")
    assert set_at("1.10") == ["Adjust to $2.65", "Adjust to $1.25"]
    assert "No like trade" in web("market_control").get(f"/admin/incidents/{incident_of(review).public_id}/").text
    assert set_at("1.10", every_trade=True, confirm_price=True) == ["Adjust to $1.25"] * 2
    offer, address = (
        {"outcome": "adjust", "price": "265", "trades": "SOUND"},
        f"/error-reviews/{review.public_id}/propose/",
    )
    assert "outside the span" in web("firm").post(address, offer).text
    assert web("firm").post(address, offer | {"confirm_price": "on"}).status_code == 302


def test_the_ruling_page_names_other_legs_and_their_own_claims_end(stage, web):
    order = {"buyer_complex": "yes", "buyer_order_id": "C1"}
    other = filed_on(stage, bad("LEG2", seller_mpid="THIR", **order))
    incident = incident_of(filed_on(stage, bad("LEG1", seller="customer", seller_limit="2.90", **order)))
    page = web("market_control").get(f"/admin/incidents/{incident.public_id}/rule/").text
    assert "Nullifying LEG1 also nullifies these legs of the same orders: LEG2." in page
    stage.do("market_control", actions.rule, incident)
    assert (stands_as("LEG2"), fresh(other).state) == (["nullified"], "withdrawn")


@pytest.mark.parametrize("book", ["topaz"])
def test_a_late_filing_is_ruled_on_by_itself_unless_the_firm_had_telephoned_in_time(stage):
    filed_on(stage, bad("T1", ago=200))
    late = filed_on(stage, bad("T2", ago=400, buyer_mpid="THIR"), by="third")
    with pytest.raises(Invalid, match="by itself: ERR-00002"):
        stage.do("market_control", actions.rule, incident_of(late), excuse=True, reasons="Its line was down.")
    call = {"firm": str(stage.firm("third").public_id), "caller": "Dana", "received_at": "2026-03-02T09:55:00-05:00"}
    assert stage.do("market_control", parties.file, trades=["T2"], **call) == late
    assert stage.do("market_control", actions.rule, incident_of(late)).waiting == 0
