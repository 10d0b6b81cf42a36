import pytest

from membership.guarantees.demo import accept, signed
from membership.permits.actions import permits
from membership.sponsorships import actions
from membership.sponsorships.demo import filed
from membership.standing.actions import measures
from portal.demo.stage import sample_pdf
from tests.helpers import answer, check, clearer, fresh, instant, letter, member, open_tasks, refused


def access(firm, at=None):
    users = answer(firm, at)["sponsored_users"]
    return {each["name"]: [trader["name"] for trader in each["authorized_traders"]] for each in users}


@pytest.fixture
def fund(stage, rulebook):
    rulebook("c2")
    clearer(stage), member(stage, "firm")
    accept(stage, signed(stage, "firm"))
    case = filed(stage, "firm", "Fund LP")
    for name in ("Ann", "Bob"):
        stage.do("firm", actions.add_trader, case, name=name, trained=True)
    assert access(case.firm) == {}
    return stage.do("membership", actions.accept, case)


def test_where_the_rule_says_the_clearing_firm_must_authorize_first(stage, rulebook):
    rulebook("c2")
    guarantor, _ = clearer(stage), member(stage, "firm")

    def sponsor(**more):
        papers = {name: sample_pdf(name, name) for name in ("customer_agreement", "user_agreement")}
        return stage.do(
            "firm",
            actions.sponsor,
            user_name="Fund",
            user_email="f@example.com",
            name="P",
            position="CEO",
            **papers,
            **more,
        )

    with refused("invalid"):
        sponsor()
    case = sponsor(clearing_firm=str(guarantor.public_id))
    with refused("wrong_state"):
        stage.do("membership", actions.accept, case)
    stage.do("clearing_member", actions.authorize, case, name="Cleo", position="CRO")
    assert "accepts responsibility for clearing the transactions of Fund" in letter(case)
    assert filed(stage, "clearing_member", "Own Customer").state == "filed"


def test_elsewhere_the_sponsor_files_alone_and_revokes_at_once(stage):
    firm = member(stage, "firm")
    case = stage.do("membership", actions.accept, filed(stage, "firm", "Fund LP"))
    assert access(firm) == {"Fund LP": []}
    stage.do("firm", actions.revoke, case, reason="Ended")
    assert access(firm) == {}


def test_the_clearing_firm_sees_neither_traders_nor_agreements(stage, fund, api, web):
    stage.do("regulation", actions.direct, fund, against=str(fund.traders.first().public_id), grounds="SECRET")
    clearing = api("clearing_member")
    seen = str(
        [clearing.get(path) for path in (f"sponsorships/{fund.public_id}/", "events/", "documents/", "notices/")]
    )
    seen += web("clearing_member").get(f"/sponsorships/{fund.public_id}/").text
    assert not any(each in seen for each in ("Ann", "Bob", "SECRET", "customer-agreement"))


def test_a_revocation_after_the_cut_off_waits_for_the_last_close(stage, fund, travel):
    travel("2026-05-12T07:30:01-05:00")
    stage.do("clearing_member", actions.revoke, fund, reason="Risk")
    travel("2026-05-12T15:15:00-05:00", tick=False)
    assert access(fund.firm) == {}
    assert access(fund.firm, instant("2026-05-12T15:14:59-05:00")) == {"Fund LP": ["Ann", "Bob"]}
    assert fresh(fund).state == "revoked"


def test_a_direction_suspends_a_trader_or_the_user_and_the_sponsor_cannot_undo_it(stage, fund):
    ann = str(fund.traders.first().public_id)
    stage.do("market_control", actions.direct, fund, against=ann, grounds="Spoofing")
    assert access(fund.firm) == {"Fund LP": ["Bob"]}
    assert "Rule 3.15(b)(2)" in letter(fund)
    stage.do("firm", actions.remove_trader, fund, trader=ann)
    with refused("invalid"):
        stage.do("firm", actions.add_trader, fund, name="ann", trained=True)

    stage.do("regulation", actions.direct, fund, against="user", grounds="No controls")
    assert access(fund.firm) == {}
    whole = str(fund.directions.get(trader=None).public_id)
    with refused("not_allowed"):
        stage.do("firm", actions.lift_direction, fund, direction=whole, reason="Please")
    stage.do("regulation", actions.lift_direction, fund, direction=whole, reason="Controls added")
    assert access(fund.firm) == {"Fund LP": ["Bob"]}


def test_filing_afresh_is_no_way_round_a_direction(stage, fund, travel):
    stage.do("regulation", actions.direct, fund, against=str(fund.traders.first().public_id), grounds="Spoofing")
    stage.do("firm", actions.revoke, fund, reason="Starting again")
    travel("2026-03-03T06:00:00-06:00")
    again = filed(stage, "firm", "FUND LP")
    assert "against Ann" in check(again, "direction").detail
    with refused("invalid"):
        stage.do("firm", actions.add_trader, again, name="Ann", trained=True)


def test_it_goes_before_staff_with_its_clearing_firm_and_ends_with_its_sponsor(stage, fund):
    stage.do("regulation", measures.suspend, fund.clearing_firm, summary=True, grounds="Insolvent")
    assert list(open_tasks(fund)) == ["guarantor is suspended"]
    stage.do("firm", permits.surrender, fund.firm.permits.get(), reason="Leaving")
    assert (fresh(fund).state, access(fund.firm)) == ("revoked", {})
