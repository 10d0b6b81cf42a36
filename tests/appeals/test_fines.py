from datetime import date
from decimal import Decimal

import pytest

from appeals.fines.actions import collecting, fining
from appeals.fines.models import Debt
from appeals.hearings.actions import bench, parties
from appointments.makers.demo import with_a_trader
from appointments.obligations.models import Finding
from membership.billing.actions import credit_notes
from membership.billing.models import CreditNote
from membership.collection import accounts
from portal.casework import deadlines
from registration.people import actions as people
from tests.billing import assert_the_books_balance, bill
from tests.doors import Api
from tests.hearing import bench_of, conceded, decided, decision_on, voted, written
from tests.helpers import answer, filed, fresh, instant, letter, member, open_tasks, refused
from tests.making import ask, classes, maker, report, series
from tests.scenes import scene


@pytest.fixture
def firm(stage, rulebook):
    rulebook("bats")
    return member(stage, "firm")


def entered(stage, day, violation="continuous_quotes", role="firm", **own):
    found = {"violation": violation, "first_day": day, "description": "Seen in surveillance.", **own}
    return stage.do("regulation", fining.enter, firm=stage.firm(role).public_id, **found)


def served(stage, *args, **own):
    return stage.do("regulation", fining.serve, entered(stage, *args, **own))


def regulatory_income():
    return sum(row["amount"] for row in accounts.income(None, None) if row["regulatory"])


def test_a_fine_is_proposed_served_accepted_and_billed_as_regulatory_income(stage, firm, api, travel):
    found = {
        "violation": "member_position",
        "first_day": "2026-02-12",
        "last_day": "2026-02-17",
        "limit": 25000,
        "over": 1251,
    }
    fine = api("regulation").post("fines/", {"firm": str(firm.public_id), "description": "Over.", **found}, 201)
    assert (fine["amount"], fine["days"], fine["rule"]) == ("3753.00", 3, "25.3(a)(2)")  # 16 February is a holiday
    assert api("firm").all("fines/") == [] == [each for each in api("firm").all("events/") if "FIN-" in str(each)]
    api("regulation").act(fine, "serve", expected="3753.00")
    assert regulatory_income() == 0
    assert api("firm").act(fine, "accept")["state"] == "final"
    travel("2026-04-02T10:00:00-04:00")
    line = firm.charges.get(account="regulatory")
    bill(stage)
    assert (regulatory_income(), line.rule, bool(fresh(line).invoice)) == (3753, "25.3(a)(2)", True)
    assert_the_books_balance()


def test_silence_makes_it_final_when_the_time_has_run(stage, firm, travel):
    fine = served(stage, "2026-02-02", "other", amount="250")
    assert "Ask in writing by Apr 1, 2026" in letter(fine)
    travel("2026-04-05T10:00:00-04:00")
    with refused("wrong_state"):
        stage.do("firm", fining.contest, fine, grounds="No.")
    assert fresh(fine).charge.charged_at == instant("2026-04-02T00:00:00-04:00")


def test_violations_entered_out_of_order_are_counted_and_served_in_order(stage, firm):
    later = entered(stage, "2026-02-20")
    assert later.sanction == "caution"
    earlier = entered(stage, "2026-02-02")
    assert (fresh(later).amount, later.number, earlier.sanction) == (300, 2, "caution")
    with refused("out_of_order"):
        stage.do("regulation", fining.serve, later)
    stage.do("regulation", fining.serve, earlier)
    with refused("recounted"):
        stage.do("regulation", fining.serve, later, expected="0")
    earliest = served(stage, "2026-01-05")
    assert (fresh(earlier).amount, "restate" in open_tasks(earlier)) == (0, True)
    first = decision_on(earlier)
    stage.do("regulation", fining.restate, earlier)
    assert (earlier.amount, fresh(first).state, decision_on(earlier).state, earliest.amount) == (
        300,
        "rescinded",
        "open",
        0,
    )


def test_an_overturned_fine_stops_counting_and_a_later_final_one_is_lowered(stage, firm):
    first, second, third = served(stage, "2026-01-05"), served(stage, "2026-02-02"), entered(stage, "2026-02-20")
    stage.do("firm", fining.accept, second)
    conceded(stage, first)
    assert (first.state, fresh(third).number) == ("overturned", 2)
    assert stage.do("regulation", fining.restate, second).sanction == "caution"
    stage.do("finance", credit_notes.approve, CreditNote.objects.get())
    assert regulatory_income() == 0
    assert_the_books_balance()


def test_a_final_fine_is_never_raised(stage, firm):
    later = stage.do("firm", fining.accept, served(stage, "2026-02-02"))
    entered(stage, "2026-01-05")
    assert (fresh(later).sanction, open_tasks(later)) == ("caution", {})


def test_a_panel_can_lower_a_fine_but_not_raise_it(stage, firm, travel):
    bench_of(stage)
    fine = served(stage, "2026-02-02", "other", amount="1000")
    hearing = stage.do("firm", fining.contest, fine, grounds="Too much.")
    with refused("invalid"):
        decided(stage, travel, hearing, "amount", price="1000.01")
    voted(stage, hearing, "amount", price="400.5")
    written(stage, hearing)
    assert regulatory_income() == 0
    stage.do("executive", bench.decline_review, hearing)
    assert (fresh(fine).state, regulatory_income()) == ("final", Decimal("400.50"))


def test_past_the_ladder_or_by_choice_it_is_referred_and_still_counts(stage, firm):
    first = stage.do("regulation", fining.refer, entered(stage, "2026-01-02"), reason="It was deliberate.")
    long = served(stage, "2026-01-06", last_day="2026-01-28")
    assert (first.state, long.days, long.amount, "beyond" in open_tasks(long)) == ("referred", 16, 4500, True)
    with refused("past_the_ladder", "25.3(c)"):
        served(stage, "2026-01-29")


@pytest.mark.parametrize(
    ("code", "own"),
    [
        ("invalid", {"violation": "member_position"}),
        ("invalid", {"over": 5}),
        ("invalid", {"day": "2026-02-07"}),
        ("invalid", {"day": "2026-03-03"}),
        ("invalid", {"last_day": "2026-02-02"}),
        ("invalid", {"violation": "other", "amount": "2500.01"}),
        ("invalid", {"violation": "member_position", "limit": 9, "over": 9, "continues": "FIN-00001"}),
        ("already_entered", {"day": "2026-01-30", "last_day": "2026-02-03"}),
    ],
)
def test_what_cannot_be_entered(stage, firm, code, own):
    entered(stage, "2026-02-02")
    with refused(code):
        entered(stage, **{"day": "2026-02-10", **own})


def test_a_finding_becomes_a_violation_once(stage, rulebook, travel):
    rulebook("bats")
    own = maker(stage, kind="market_maker")
    classes(stage, "AAA")
    ask(stage, own, add=series(stage, "AAA261218C00050000"))
    travel("2026-03-04T18:00:00-05:00")
    report(stage, [date(2026, 3, 4)])
    finding = Finding.objects.get(test="quoting.market_maker")
    taken = fining.take_as_violation.form(case=finding).initial
    fine = stage.do("regulation", fining.take_as_violation, finding, **taken)
    assert (fine.rule, fine.first_day, fresh(finding).state) == ("25.3(c)", date(2026, 3, 4), "confirmed")
    with refused("already_entered"):
        stage.do("regulation", fining.take_as_violation, finding, **taken)


@pytest.fixture
@scene
def debt(stage):
    """Final on 2 March, so payable on the 12th and in arrears after 11 April. The person trades for two firms."""
    for role in ("firm", "other"):
        member(stage, role)
        with_a_trader(stage, role)
        stage.do("registration", people.link, stage.firm(role).people.get(), crd_number="1234567")
    person = stage.firm("firm").people.get()
    person.email = "quinn@demo.example"
    person.save()
    found = {"violation": "other", "first_day": "2026-02-02", "amount": "500", "description": "Late."}
    stage.do("regulation", fining.serve, stage.do("regulation", fining.enter_violation, person, **found))
    api = Api(stage.person("quinn", "Quinn", None, "guest"))
    assert api.client.get(api.all("decisions/")[0]["url"] + "letter/").getvalue().startswith(b"%PDF")
    api.act(api.all("fines/")[0], "accept")
    return Debt.objects.get()


def traders(stage):
    return [len(answer(stage.firm(role))["traders"]) for role in ("firm", "other")]


def test_a_persons_unpaid_fine_leads_to_suspension_everywhere_until_it_is_paid(stage, debt, travel):
    assert not debt.firm.charges.filter(description__contains="FIN-").exists()
    assert accounts.statement(debt.firm, None, None).closing == 0
    travel("2026-04-11T23:59:59-04:00", tick=False)
    with refused("wrong_state"):
        stage.do("executive", collecting.give_notice, debt)
    travel("2026-04-13T10:00:00-04:00")
    stage.do("executive", collecting.give_notice, debt)
    with refused("notice_running", "206(b)"):
        stage.do("executive", collecting.suspend, debt)
    travel("2026-04-21T10:00:00-04:00")
    assert traders(stage) == [1, 1]
    stage.do("executive", collecting.suspend, debt)
    assert (traders(stage), decision_on(debt).state) == ([0, 0], "open")
    for amount, reference, left in (("499.99", "W1", [0, 0]), ("10.01", "W2", [1, 1])):
        stage.do(
            "finance", collecting.record_payment, debt, amount=amount, received_on="2026-04-21", reference=reference
        )
        assert traders(stage) == left
    assert stage.do("finance", collecting.record_refund, debt, reference="R1").balance == 0
    stage.do("finance", collecting.reverse_payment, debt, reference="W1")
    deadlines.sweep()
    assert (fresh(debt).state, debt.balance) == ("overdue", Decimal("499.99"))
    assert_the_books_balance()


def test_the_history_follows_a_person_and_a_crd_number_for_staff_alone(stage, debt, api, web):
    elsewhere = stage.firm("other").people.get()
    assert [each["what"] for each in api("membership").get(f"people/{elsewhere.public_id}/history/")["history"]] == [
        "Another minor violation: fine of $500.00"
    ]
    assert api("other").get(f"people/{elsewhere.public_id}/history/")["history"] == []
    api("other").get(f"firms/{debt.firm.public_id}/history/", 404)
    application = filed(stage, "again", crd_number=debt.firm.profile.crd_number)
    assert "fine of $500.00" in web("membership").get(f"/admin/applications/{application.public_id}/").text
    assert "$500.00" not in web("again").get(f"/firms/{application.firm.public_id}/").text


def test_a_firm_cannot_give_up_what_is_its_persons_own(stage):
    member(stage, "firm")
    with_a_trader(stage, "firm")
    stage.firm("firm").people.update(email="quinn@demo.example")
    found = {"violation": "other", "first_day": "2026-02-02", "amount": "500", "description": "Late."}
    fine = stage.do("regulation", fining.enter_violation, stage.firm("firm").people.get(), **found)
    stage.do("regulation", fining.serve, fine)
    assert Api(stage.person("desk", "Desk", fine.firm, "trading")).all("fines/") == []
    with refused("not_allowed"):
        stage.do("firm", fining.accept, fine)
    stage.person("quinn", "Quinn", None, "guest")
    hearing = stage.do("quinn", fining.contest, fine, grounds="Not me.")
    stage.do("quinn", parties.name_counsel, hearing, name="Lee", email="lee@example.com")
    with refused("invalid"):
        stage.do("firm", parties.release_counsel, hearing, email="lee@example.com")
    with refused("not_allowed"):
        stage.do("firm", parties.withdraw, hearing, reason="Enough.")


def test_a_final_fine_that_is_dismissed_is_given_back(stage, debt):
    before = regulatory_income()
    stage.do("regulation", fining.dismiss, debt.fine, reason="The wrong person.")
    assert (fresh(debt).balance, debt.state, before - regulatory_income()) == (0, "paid", 500)
    assert_the_books_balance()
