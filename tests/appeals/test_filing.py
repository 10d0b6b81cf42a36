import re
from contextlib import nullcontext
from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from appeals.errors import filing
from appeals.errors.actions import officials, parties
from appeals.errors.demo import ruled
from appeals.errors.models import Review
from membership.trades.demo import imported
from portal import clock
from portal.casework import sequencer
from portal.casework.models import Mail
from portal.casework.refusals import Invalid
from tests.billing import market, send
from tests.erring import bad, filed_on, only, roster, stands_as
from tests.helpers import fresh, open_tasks, refused

AT = "2026-03-02T10:30:00-05:00"
TYPED = {"symbol": "AAA 991218C00050000", "side": "buy", "capacity": "market_maker", "price": "3.00", "size": 10}


@pytest.mark.parametrize(
    ("book", "minutes"), [("topaz", (5, 20, 20)), ("c2", (15, 15, 15)), ("bats", (20, 20, 20)), ("arca", (5, 5, 20))]
)
def test_the_last_second_to_file_on_an_obvious_error(stage, travel, rulebook, book, minutes):
    rulebook(book)
    market(stage)
    for capacity, allowed in zip(("market_maker", "firm", "customer"), minutes, strict=True):
        for second, late in (("00.999", False), ("01", True)):
            travel(f"2026-03-02T10:{30 + allowed}:{second}-05:00", tick=False)
            assert only(filed_on(stage, bad(f"{capacity}{late}", time=AT, buyer=capacity))).late is late


@pytest.mark.parametrize(
    ("book", "day", "expiry", "due", "rule"),
    [
        ("topaz", "03-06", "991218", "03-09T08:30:00-04:00", "720(d)(1)"),
        ("topaz", "03-06", "260306", "03-06T17:00:00-05:00", "720(d)(1)"),
        ("topaz", "03-04", "260304", "03-05T08:30:00-05:00", "720(d)(1)"),
        ("c2", "03-03", "991218", "03-04T07:30:00-06:00", "6.15(d)(1)"),
        ("c2", "03-06", "260306", "03-06T16:00:00-06:00", "6.15(d)(1)"),
        ("bats", "03-03", "991218", "03-04T08:30:00-05:00", "20.6(f)(2)"),
        ("bats", "03-04", "260304", "03-04T17:00:00-05:00", "20.6(f)(2)"),
    ],
)
def test_the_last_second_to_file_on_a_catastrophic_error(stage, travel, rulebook, book, day, expiry, due, rule):
    rulebook(book)
    market(stage)
    imported(stage, "series", f"Symbol\n{(symbol := f'AAA{expiry}C00060000')}")
    own = {"price": "9", "time": f"2026-{day}T11:00:00-05:00", "symbol": symbol}
    travel(f"2026-{due}", tick=False)
    assert only(filed_on(stage, bad("T1", **own), claim="catastrophic")).outcome == "adjust"
    travel(f"2026-{due}".replace(":00-", ":01-"), tick=False)
    with refused("late", rule):
        filed_on(stage, bad("T2", **own), claim="catastrophic")
    assert Review.objects.count() == 1


@pytest.mark.parametrize(
    ("excuse", "outcome", "rule"), [(True, "adjust", "720(b)(2)(i)"), (False, "stands", "720(b)(1)")]
)
def test_a_late_filing_goes_in_for_staff_to_excuse(stage, excuse, outcome, rule):
    firm, _ = market(stage)
    review = filed_on(stage, bad(ago=400))
    assert open_tasks(review)[f"late:{firm.pk}"].rule == "720(b)(1)"
    stage.do("firm", parties.explain, review, circumstances="Our line was down.")
    assert list(open_tasks(review)) == ["ruling"]
    with pytest.raises(Invalid, match="Answer yes or no"):
        ruled(stage, review)
    ruled(stage, review, excuse=excuse, reasons="As the logs show.")
    assert (only(review).outcome, only(review).rule) == (outcome, rule)


def test_a_filing_is_whole_or_nothing_and_only_on_ones_own_trades(stage, api):
    market(stage, "firm", "other", "third")
    send(bad("T1"), bad("T2", buyer_mpid="THIR"))
    problem = api("firm").post("error-reviews/", {"trades": ["T1", "T2", "T3"]}, 400)
    assert "No trade of yours has the id T2, T3" in str(problem["errors"])
    api("firm").post("error-reviews/", {}, 400)
    api("firm").post("error-reviews/", {"trades": ["T1"], "ground": "parity"}, 400)
    stage.person("reader", "Reader", stage.firm("firm"), "read_only")
    api("reader").post("error-reviews/", {"trades": ["T1"]}, 403)
    assert not Review.objects.exists()
    review = api("firm").post("error-reviews/", {"trades": ["T1"]}, 201)
    assert api("firm").post("error-reviews/", {"trades": ["T1"]}, 409)["code"] == "under_review"
    api("third").get(review["url"], 404)
    assert api("firm").act(review, "withdraw")["state"] == "withdrawn"
    api("firm").post("error-reviews/", {"trades": ["T1"]}, 201)


def everything_shown_to(role, api, web, review):
    sequencer.seal_pending()
    client, browser = api(role), web(role)
    lists = ("events", "notices", "tasks", "deadlines", "documents", "error-trades", "error-notifications")
    pages = ("/", f"/error-reviews/{review.public_id}/", "/error-reviews/?export=csv", "/error-trades/?export=csv")
    found = [client.all(f"{each}/", **{"case": review.public_id} if each == "events" else {}) for each in lists]
    found += [client.get(f"error-reviews/{review.public_id}/"), client.all("trade-corrections/")]
    found += [each for each in client.all("events/") if each["kind"].startswith("trade.")]
    found += [browser.get(each).getvalue() for each in (*pages, "/error-reviews/new/")]
    return str([found, list(Mail.objects.filter(to=f"{role}@demo.example", body__contains="ERR-").values())])


@pytest.mark.parametrize(("book", "disclosed"), [("topaz", True), ("bats", False)])
@pytest.mark.pages
def test_names_are_disclosed_only_when_the_rule_says_so(stage, rulebook, api, web, book, disclosed):
    rulebook(book)
    firm, other, third = market(stage, "firm", "other", "third")
    review = filed_on(stage, bad("T1"), bad("T2", "2.55", seller_mpid="THIR"), circumstances="Secret words")
    for role in ("other", "third"):
        assert api(role).all("notices/")[0]["subject"].startswith("Error review ERR-00001 opened")

    def knows(role, about):
        text = everything_shown_to(role, api, web, review)
        assert role == "firm" or "Secret words" not in text
        assert {"other": "T2", "third": "T1"}.get(role, "T3") not in re.findall(r"\bT\d\b", text)
        about_it = [
            each for each in (str(about.public_id), about.name, f"{about.name.split()[0]} Person") if each in text
        ]
        return len(about_it) > ("is now a member" in text or about.name in str(api(role).all("notices/")))

    assert not any([knows("firm", other), knows("other", firm), knows("third", firm)])
    ruled(stage, review)
    stage.do("firm", parties.propose, review, outcome="nullify")
    stage.do("other", parties.accept, review, terms="nullify")
    assert [knows("firm", other), knows("other", firm)] == [disclosed] * 2
    assert not any([knows("firm", third), knows("third", firm), knows("third", other), knows("other", third)])


def test_the_second_partys_filing_joins_the_first_and_can_make_it_timely(stage):
    market(stage)
    review = filed_on(stage, bad(ago=400, seller="customer"))
    assert only(review).late
    assert stage.do("other", parties.file, trades=["T1"]) == review
    assert not only(review).late and Review.objects.count() == 1
    stage.do("firm", parties.withdraw, review)
    assert fresh(review).state == "open"
    assert stage.do("other", parties.withdraw, review).state == "withdrawn"


def test_a_typed_trade_keeps_its_time_and_is_matched_when_it_arrives(stage, travel, api):
    market(stage)
    travel("2026-03-02T10:34:00-05:00")
    review = api("firm").post("error-reviews/", {"typed": [{**TYPED, "executed_at": "2026-03-02T10:30:20-05:00"}]}, 201)
    assert (review["state"], api("other").all("error-reviews/")) == ("unmatched", [])
    travel("2026-03-02T11:30:00-05:00")
    send(bad("FAR", time="2026-03-02T10:28:00-05:00"), bad("SIZE", time=AT, size=11))
    filing.match_all()
    assert api("firm").get(review["url"])["state"] == "unmatched"
    send(bad("T1", time=AT))
    filing.match_all()
    (trade,) = api("other").get(review["url"])["trades"]
    assert (trade["source_id"], trade["late"], trade["adjusted_price"]) == ("T1", False, "2.65")
    assert "under review" in api("other").all("notices/")[0]["subject"]


def test_a_typed_trade_is_judged_by_its_real_time_and_can_be_matched_by_hand(stage, travel):
    market(stage)
    roster(stage)
    travel("2026-03-04T10:00:00-05:00")
    typed = {**TYPED, "price": "9", "executed_at": clock.now() - timedelta(minutes=1)}
    old, new = (
        stage.do("firm", parties.file, claim="catastrophic", typed=[typed | own]) for own in ({"source_id": "OLD"}, {})
    )
    send(bad("OLD", "9", time=AT), bad("NEW", "9.50", ago=30))
    filing.match_all()
    assert (fresh(old).state, old.parties) == ("withdrawn", (stage.firm("firm").pk,))
    assert stage.do("firm", parties.match, new, source_id="NEW").state == "appealed"


@pytest.mark.parametrize(("book", "rule"), [("topaz", ""), ("bats", "20.6(f)(2)")])
def test_an_officials_ruling_bars_a_catastrophic_claim_only_under_bats(stage, rulebook, book, rule):
    rulebook(book)
    market(stage)
    ruled(stage, filed_on(stage, bad(price="9")))
    with refused("barred", rule) if rule else nullcontext():
        assert stage.do("firm", parties.file, trades=["T1"], claim="catastrophic").state == "appealed"
    with refused("decided"):
        stage.do("other", parties.file, trades=["T1"])


def test_arca_has_no_catastrophic_claim(stage, rulebook):
    rulebook("arca")
    market(stage)
    with refused("not_available"):
        filed_on(stage, claim="catastrophic")


def test_staff_raise_an_outage_and_the_parties_may_keep_the_trade(stage):
    market(stage)
    send(bad(price="2.45", ago=4000))
    with pytest.raises(Invalid):
        stage.do("market_control", parties.file, trades=["T1"], ground="price")
    review = stage.do("market_control", parties.file, trades=["T1"], ground="outage")
    with pytest.raises(Invalid, match="Record the findings first"):
        ruled(stage, review)
    stage.do("market_control", officials.record_findings, review, verified=True, reason="The gateway was down.")
    ruled(stage, review)
    assert (only(review).outcome, only(review).rule, only(review).late) == ("nullify", "720.08", False)
    for role in ("firm", "other"):
        stage.do(role, parties.propose, review, outcome="adjust", price="2.45")
    assert (review.state, only(review).outcome, stands_as()) == ("closed", "stands", [])


def test_a_filing_and_its_ruling_take_a_fixed_number_of_queries(stage, api):
    market(stage, "firm", "other", "third")
    desk, counts = api("firm"), []
    for size in (2, 3, 60):
        trades = [bad(f"{size}-{n}", seller="customer", seller_mpid=["OTHE", "THIR"][n % 2]) for n in range(size)]
        send(*trades)
        with CaptureQueriesContext(connection) as queries:
            review = desk.post("error-reviews/", {"trades": [each["id"] for each in trades]}, 201)
            review = ruled(stage, Review.objects.get(public_id=review["id"]))
            for role in ("firm", "other", "third"):
                stage.do(role, parties.propose, review, outcome="adjust", price="2.60")
        counts.append(len(queries))
    assert counts[1] == counts[2] and stands_as("60-59") == ["2.60"]
