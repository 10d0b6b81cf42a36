"""The harmonized rule's clocks and remedies, from filing to the correction."""

from datetime import timedelta

import pytest

from appeals.errors.actions import officials, parties
from appeals.errors.demo import ruled
from appeals.errors.models import Item
from portal.casework.refusals import Invalid, Refusal
from tests.billing import market, send
from tests.erring import bad, filed_on, only, stands_as
from tests.helpers import instant, member

NEXT_MORNING = "2026-03-03T08:{}-05:00"


@pytest.fixture(autouse=True)
def harmonized(rulebook):
    rulebook("harmonized")


@pytest.fixture(autouse=True)
def firms(harmonized, stage):
    market(stage)


def test_each_party_has_its_minutes_and_a_late_filing_is_refused(stage):
    given = [("customer", "no", 30), ("professional", "no", 15), ("market_maker", "no", 15), ("customer", "yes", 45)]
    trades = [bad(f"T{n}", buyer=who, buyer_routed_in=routed) for n, (who, routed, _) in enumerate(given)]
    items = filed_on(stage, *trades).items.order_by("source_id")
    assert [(each.notice_due_at - each.executed_at) / timedelta(minutes=1) for each in items] == [n for *_, n in given]
    with pytest.raises(Refusal, match=r"time to file ran out.*20.6\(c\)\(2\)\(B\)"):
        filed_on(stage, bad("LATE", ago=15 * 60 + 5), circumstances="Our line was down.")


def test_what_cannot_be_filed_on_is_left_out_if_the_firm_says_so(stage, api):
    filed_on(stage, bad("DONE"))
    send(bad("LATE", ago=3600), bad("NEW"))
    with pytest.raises(Refusal, match="Nothing was filed"):
        stage.do("firm", parties.file, trades=["DONE", "LATE", "NEW"])
    review = stage.do("firm", parties.file, trades=["DONE", "LATE", "NEW"], leave_out=True)
    assert only(review).source_id == "NEW"
    for role, told in (("firm", ["DONE", "LATE"]), ("other", [])):
        said = [each for each in api(role).all("events/") if each["kind"] == "error.left_out"]
        assert sorted(line.partition(":")[0] for each in said for line in each["data"]["left_out"]) == told
    with pytest.raises(Refusal, match="Nothing was filed"):
        stage.do("firm", parties.file, trades=["DONE", "LATE"], leave_out=True)


def test_a_telephoned_filing_counts_from_the_call_and_is_the_firms_own(stage, api):
    send(bad(ago=20 * 60))
    call = {"trades": ["T1"], "firm": str(stage.firm("firm").public_id), "caller": "Dana Desk"}
    for wrong, error in (("09:39:00", Invalid), ("09:56:00", Refusal), ("10:30:00", Invalid)):
        with pytest.raises(error):
            stage.do("market_control", parties.file, **call, received_at=f"2026-03-02T{wrong}-05:00")
    with pytest.raises(Invalid, match="needs this"):
        stage.do("market_control", parties.file, **call)
    review = stage.do("market_control", parties.file, **call, received_at="2026-03-02T09:54:00-05:00")
    word = review.filings.get()
    assert (review.filer, review.received_at) == (stage.firm("firm"), instant("2026-03-02T09:54:00-05:00"))
    assert (word.taken_by, word.caller, only(review).late) == (stage.cast["market_control"], "Dana Desk", False)
    assert "Dana Desk" in str(api("firm").all("events/")) and "Dana Desk" not in str(api("other").all("events/"))
    assert stage.do("firm", parties.withdraw, review).state == "withdrawn"


def test_an_official_acts_unasked_until_half_past_eight_and_only_relief_can_be_appealed(stage, travel):
    send(bad("BAD"), bad("FINE", "2.50"), bad("SLOW"), bad("SLOWER"))
    travel(NEXT_MORNING.format("30:00"), tick=False)
    acted, refused, slow = (stage.do("market_control", parties.file, trades=[each]) for each in ("BAD", "FINE", "SLOW"))
    assert [ruled(stage, each).needs for each in (acted, refused)] == [["appeal"], []]
    assert stands_as("BAD") == ["2.65"]
    travel(NEXT_MORNING.format("30:01"), tick=False)
    with pytest.raises(Refusal, match="time to act unasked"):
        ruled(stage, slow)
    with pytest.raises(Refusal, match="time to act unasked"):
        stage.do("market_control", parties.file, trades=["SLOWER"])


def test_the_parties_agree_before_half_past_eight(stage, travel):
    reviews = [filed_on(stage, bad(each, "2.50"), ground="mutual") for each in ("T1", "T2")]
    for review in reviews:
        stage.do("firm", parties.propose, review, outcome="nullify")
    travel(NEXT_MORNING.format("29:59"), tick=False)
    stage.do("other", parties.accept, reviews[0], terms="nullify")
    travel(NEXT_MORNING.format("30:00"), tick=False)
    with pytest.raises(Refusal, match="time to agree"):
        stage.do("other", parties.accept, reviews[1], terms="nullify")
    assert (stands_as("T1"), stands_as("T2")) == (["nullified"], [])


def test_a_price_that_the_exchange_sets_names_its_vendor(stage):
    review = filed_on(stage, bad(price="6.00", bid="0.01", ask="6.00", narrowest_spread="0.05"))
    assert only(review).outcome == "official_sets_price"
    with pytest.raises(Invalid, match="price_source"):
        stage.do("market_control", officials.set_price, review, theoretical_price="1.10", reason="Wide")
    stage.do(
        "market_control", officials.set_price, review, theoretical_price="1.10", reason="Wide", price_source="Acme"
    )
    assert (only(review).result, only(review).working[0][1]) == (
        "Adjust to $1.25",
        "$1.10, set by an official from Acme",
    )


def test_enough_customer_trades_from_one_burst_of_orders_are_adjusted_past_their_limits(stage, rulebook):
    rulebook("harmonized", "error.mass_review.trades = 3")

    def sale(id, sent, **own):
        own |= {"seller": "customer", "seller_limit": "2.90", "seller_order_time": f"2026-03-02T09:{sent}-05:00"}
        return bad(id, **own)

    def outcomes():
        return "".join(each.outcome[0] for each in Item.objects.filter(state="open").order_by("source_id"))

    filed_on(stage, sale("A", "50:00"), sale("B", "51:00"), sale("C", "52:01"), by="other")
    assert outcomes() == "nnn"
    third = filed_on(stage, sale("D", "49:30"), by="other")
    assert outcomes() == "aana"
    stage.do("other", parties.withdraw, third)
    assert outcomes() == "nnn"


def test_a_leg_that_would_pass_a_customers_limit_nullifies_the_whole_order(stage, api):
    member(stage, "third")
    order = {"buyer_complex": "yes", "buyer_order_id": "C1"}
    send(bad("LEG2", "2.50", seller_mpid="THIR", **order), bad("ELSE", "2.50", **order | {"buyer_order_id": "C2"}))
    review = ruled(stage, filed_on(stage, bad("LEG1", seller="customer", seller_limit="2.90", **order)))
    assert [stands_as(each) for each in ("LEG1", "LEG2", "ELSE")] == [["nullified"], ["nullified"], []]
    (seen,) = api("third").get(f"error-reviews/{review.public_id}/")["trades"]
    assert (seen["source_id"], seen["rule"]) == ("LEG2", "20.6.04")
    assert "appeal" in review.turns[str(stage.firm("third").pk)]
