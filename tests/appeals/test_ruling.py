import pytest

from appeals.errors.actions import officials, parties
from appeals.errors.demo import ruled
from membership.trades.models import Correction
from portal.accounts.models import User
from portal.casework import deadlines, sequencer
from portal.casework.models import Deadline
from portal.casework.refusals import Invalid
from portal.desk.actions import add as close_on
from tests.billing import market, send
from tests.doors import Api
from tests.erring import bad, filed_on, only, roster, stands_as
from tests.helpers import events, fresh, instant, letter, open_tasks, pdf_text, refused


def call(stage, review, role, **more):
    stage.do("market_control", officials.record_call, review, firms=[str(stage.firm(role).public_id)], **more)


@pytest.mark.parametrize("book", ["topaz", "c2", "bats"])
@pytest.mark.parametrize(("buyer", "minutes", "default"), [("market_maker", 10, "2.6"), ("customer", 30, "nullified")])
def test_the_last_second_of_the_window_and_the_default_after_it(stage, travel, rulebook, book, buyer, minutes, default):
    rulebook(book)
    market(stage)
    travel("2026-03-02T11:00:00-05:00", tick=False)
    review = ruled(stage, filed_on(stage, bad("T1", buyer=buyer), bad("T2", buyer=buyer)))
    stage.do("firm", parties.propose, review, outcome="adjust", price="2.80")
    travel(f"2026-03-02T11:{minutes}:00.900-05:00", tick=False)
    deadlines.sweep()
    stage.do("other", parties.accept, review, terms="2.80", trades=["T1"])
    assert (stands_as("T1"), stands_as("T2")) == (["2.80"], [])
    travel(f"2026-03-02T11:{minutes}:01-05:00", tick=False)
    with refused("no_offer"):  # with the workers down
        stage.do("other", parties.accept, review, terms="2.80")
    assert stands_as("T2") == [{"2.6": "2.60" if book == "bats" else "2.65"}.get(default, default)]
    (event,) = events("error.applied")
    assert event.at == instant(f"2026-03-02T11:{minutes}:00-05:00")


def test_clocks_run_from_each_call_and_the_window_from_the_later(stage, travel, api):
    market(stage)
    travel("2026-03-02T11:00:00-05:00", tick=False)
    review = stage.do("market_control", officials.rule, filed_on(stage))
    travel("2026-03-02T12:00:00-05:00", tick=False)
    deadlines.sweep()
    assert (stands_as(), open_tasks(review)["call"].urgent) == ([], True)
    with pytest.raises(Invalid, match="before the ruling"):
        call(stage, review, "firm", at=instant("2026-03-02T10:59:59-05:00"))
    call(stage, review, "firm", at=instant("2026-03-02T11:55:00-05:00"), spoke_to="Ann", acknowledged=True)
    assert only(review).agree_by is None
    call(stage, review, "other")
    due = {
        role: {
            each["kind"]: each["due_at"][11:19]
            for each in api(role).all("deadlines/")
            if each["kind"].startswith("error")
        }
        for role in ("firm", "other")
    }
    assert due["firm"] == {"error.appeal": "12:25:00", "error.agreement": "12:10:00"}
    assert due["other"] == {"error.appeal": "12:30:00", "error.agreement": "12:10:00"}
    stage.do("other", parties.acknowledge, review)
    told = [(each.spoke_to, f"{each.acknowledged_at:%M}") for each in review.notifications.order_by("firm")]
    assert told == [("Ann", "55"), ("", "00")]
    travel("2026-03-02T12:30:01-05:00")
    deadlines.sweep()
    assert (fresh(review).state, open_tasks(review), len(events("error.final"))) == ("closed", {}, 1)


@pytest.mark.parametrize(
    ("book", "told", "due", "rule"),
    [
        ("topaz", "02T15:30:00-05:00", "02T16:00:00-05:00", "720(c)(3)"),
        ("topaz", "02T15:30:01-05:00", "03T09:30:00-05:00", "720(c)(3)"),
        ("c2", "02T14:30:00-06:00", "02T15:00:00-06:00", "6.15(c)(3)"),
        ("c2", "02T14:30:01-06:00", "03T08:30:00-06:00", "6.15(c)(3)"),
        ("bats", "02T15:45:00-05:00", "02T16:15:00-05:00", "20.6(g)(3)"),
    ],
)
def test_the_last_second_to_appeal(stage, travel, rulebook, book, told, due, rule):
    rulebook(book)
    market(stage)
    travel(f"2026-03-{told}", tick=False)
    review = ruled(stage, filed_on(stage))
    travel(f"2026-03-{due}", tick=False)
    deadlines.sweep()
    assert stage.do("firm", parties.appeal, review, grounds="No.").state == "appealed"
    travel(f"2026-03-{due}".replace(":00-", ":01-"), tick=False)
    with refused("no_appeal", rule):
        stage.do("other", parties.appeal, review, grounds="No.")


def test_a_closure_moves_an_overnight_appeal(stage, travel):
    market(stage)
    travel("2026-03-02T15:45:00-05:00")
    review = ruled(stage, filed_on(stage))
    stage.do("market_control", close_on, day="2026-03-03", reason="Snow")
    assert {each.appeal_by for each in review.notifications.all()} == {instant("2026-03-04T09:30:00-05:00")}
    assert sorted(len(each.audience) for each in events("deadline.moved") if "Appeal" in each.summary) == [1, 1]


def test_an_official_sets_the_price_and_a_stale_ruling_is_refused(stage):
    market(stage)
    review = filed_on(stage, bad(bid="", ask=""))
    with pytest.raises(Invalid, match="Set the price first, for: T1"):
        ruled(stage, review)
    seen = stage.do("market_control", officials.set_price, review, theoretical_price="2.70", reason="Model.").revision
    assert only(review).outcome == "stands"
    stage.do("staff", officials.set_price, review, theoretical_price="2.00", reason="A better model.")
    with pytest.raises(Invalid, match="has changed since"):
        ruled(stage, review, revision=seen)
    ruled(stage, review, reasons="<b>As shown</b>")
    text = letter(review)
    for words in (
        "$2.00, set by an official",
        "from $2.00 up to $5.00",
        "Adjust to $2.15",
        "<b>As shown</b>",
        "30 minutes",
    ):
        assert words in text


def test_an_offer_that_has_changed_cannot_be_accepted_and_nobody_accepts_their_own(stage):
    market(stage)
    review = filed_on(stage)
    with refused("no_window"):
        stage.do("firm", parties.propose, review, outcome="nullify")
    ruled(stage, review)
    for price in ("2.70", "2.55"):
        stage.do("firm", parties.propose, review, outcome="adjust", price=price)
    with refused("no_offer"):
        stage.do("firm", parties.accept, review, terms="2.55")
    with pytest.raises(Invalid):
        stage.do("other", parties.accept, review, terms="2.70")
    stage.do("other", parties.propose, review, outcome="nullify")
    stage.do("firm", parties.accept, review, terms="nullify")
    assert (stands_as(), review.state) == (["nullified"], "closed")
    assert not Deadline.objects.filter(kind__startswith="error", state="open").exists()
    with refused("nullified"):
        stage.do("firm", parties.file, trades=["T1"], claim="catastrophic")


@pytest.mark.parametrize(("book", "rule"), [("bats", "20.6(e)(2)"), ("arca", "6.87(g)(1)")])
def test_mutual_agreement_needs_no_error_and_no_ruling(stage, rulebook, book, rule):
    rulebook(book)
    market(stage)
    review = filed_on(stage, bad(price="2.45", ago=9000), ground="mutual")
    stage.do("firm", parties.propose, review, outcome="adjust", price="2.41")
    stage.do("other", parties.accept, review, terms="2.41")
    assert (stands_as(), only(review).rule, review.state) == (["2.41"], rule, "closed")


def test_a_catastrophic_adjustment_applies_at_once_and_only_another_price_can_be_agreed(stage, rulebook):
    rulebook("bats", "error_grounds.mutual = false")
    market(stage)
    obvious = filed_on(stage, bad(price="9", buyer="customer"))
    review = ruled(stage, stage.do("firm", parties.file, trades=["T1"], claim="catastrophic"))
    assert (stands_as(), fresh(obvious).state) == (["4.45"], "open")
    with pytest.raises(Invalid, match="only on another price"):
        stage.do("firm", parties.propose, review, outcome="nullify")
    for role in ("firm", "other"):
        stage.do(role, parties.propose, review, outcome="adjust", price="4")
    assert (stands_as(), fresh(obvious).state) == (["4.45", "4.00"], "withdrawn")


def vote_all(stage, api, *votes):
    for seat, body in zip(sorted(api("staff").all("seats/"), key=lambda each: each["number"]), votes, strict=True):
        own = Api(User.objects.get(email=api("staff").get(f"panelists/{seat['panelist']}/")["email"]))
        assert own.get(seat["url"])["questions"] == []
        (question,) = own.act(seat, "declare", no_conflict=True)["questions"]
        assert (question["votes"], question["brief"]["trades"]) == ([], ["T1"])
        own.act(seat, "vote", reasons="On the figures.", **body)


@pytest.mark.parametrize("book", ["topaz", "c2", "bats"])
def test_the_journey_through_the_api(stage, travel, rulebook, api, book):
    rulebook(book)
    market(stage)
    roster(stage)
    firm, other, control, system = api("firm"), api("other"), api("market_control"), Api(User.objects.trading_system())
    system.post("executions/", {"executions": [bad(buyer="customer")]})
    review = firm.post("error-reviews/", {"trades": ["T1"]}, 201)
    assert (review["trades"][0]["outcome"], review["trades"][0]["seller"]) == ("nullify", None)
    if "call" in control.act(review, "rule", revision=review["revision"])["needs"]:
        control.act(review, "record-call", acknowledged=True)
    assert other.act(review, "appeal", grounds="The quote was stale.")["state"] == "appealed"
    travel("2026-03-02T11:00:00-05:00")
    deadlines.sweep()
    vote_all(stage, api, *[{"decision": "overturn"}] * 3, {"decision": "uphold"})
    (trade,) = (review := firm.get(review["url"]))["trades"]
    assert (review["state"], trade["outcome"], trade["decided_by"]) == ("closed", "stands", "panel")
    sequencer.seal_pending()
    changes = [
        (each["kind"], each["data"]["price"]) for each in system.all("events/") if each["kind"].startswith("trade.")
    ]
    assert changes == [("trade.nullified", None), ("trade.restored", "3.00")]
    assert firm.all("executions/")[0]["price"] == "3.0000"
    decision, _ = other.all("documents/", case=review["id"])
    assert "3 to let the trade stand; 1 to uphold the ruling" in pdf_text(other.download(decision["id"]))


def test_arcas_journey_through_the_api_takes_two_officials(stage, rulebook, api):
    rulebook("arca")
    market(stage)
    send(bad(price="2.45", ref_bid="2.35"))
    first, second = api("market_control"), api("staff")
    review = api("firm").post("error-reviews/", {"trades": ["T1"], "ground": "bad_print"}, 201)
    found = {"underlying_print": "55", "average_trade": "50", "average_width": "0.10"}
    first.act(review, "record-findings", reason="The print was cancelled.", **found)
    first.act(review, "rule", 400)
    first.act(review, "rule", unrelated=True)
    second.act(review, "send-back", reason="Look again.")
    first.act(review, "rule", unrelated=True)
    assert first.post(f"{review['url']}concur/", {"unrelated": True}, 403)["rule"] == "6.87(g)(3)"
    assert stands_as() == [] and api("other").all("documents/", case=review["id"]) == []
    assert second.act(review, "concur", unrelated=True)["state"] == "closed"
    assert stands_as() == ["2.35"]
    (ruling,) = api("other").all("documents/", case=review["id"])
    text = pdf_text(api("other").download(ruling["id"]))
    assert "under Rule 11" in text and "Marco Template and Sam Sample" in text and "Firm Trading" not in text


def test_only_the_contracts_beyond_the_displayed_size_are_nullified(stage, rulebook):
    rulebook("arca")
    market(stage)
    review = filed_on(stage, bad(price="2.50", size="100"), ground="excess_size")
    with pytest.raises(Invalid, match="nothing to nullify"):
        stage.do("market_control", officials.record_findings, review, verified=True, size_left=100, reason="Logs")
    stage.do("market_control", officials.record_findings, review, verified=True, size_left=20, reason="Logs")
    assert only(ruled(stage, review)).result == "Nullify all but 20 contracts"
    assert list(Correction.objects.values_list("state", "size")) == [("amended", 20)]
    assert stands_as() == ["2.50"]
