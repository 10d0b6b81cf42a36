"""Giving up a debt takes two people, and is no payment."""

import pytest

from membership.billing import ledger
from membership.billing.actions import charges
from membership.billing.models import Entry, Payment
from membership.collection.actions import arrears, disputes, payments, write_offs
from membership.collection.demo import paid_for
from portal.audit import verifying
from portal.casework import deadlines
from tests.billing import assert_the_books_balance, pay, post
from tests.collecting import invoiced
from tests.helpers import codes, events, fresh, open_tasks, refused, trading_firm
from tests.scenes import scene


@pytest.fixture
@scene
def invoice(stage):
    """$500, payable on 12 March 2026."""
    return invoiced(trading_firm(stage), "200", "300")


def written_off(stage, invoice, amount):
    case = stage.do("finance", write_offs.propose_write_off, invoice, amount=amount, reason="It is insolvent.")
    return stage.do("executive", write_offs.approve, case)


def test_a_second_person_approves_and_the_firm_sees_the_result_but_not_the_reason(stage, invoice, api, web):
    finance, firm, address = api("finance"), api("firm"), f"invoices/{invoice.public_id}/"
    finance.post(f"{address}propose-write-off/", {"amount": "500.01", "reason": "Too much"}, 409)
    firm.post(f"{address}propose-write-off/", {"amount": "500", "reason": "Please"}, 403)
    case = finance.post(f"{address}propose-write-off/", {"amount": "500", "reason": "It is insolvent."})
    finance.post(f"{address}propose-write-off/", {"amount": "1", "reason": "Again"}, 409)
    finance.post(f"{case['url']}approve/", status=403)
    assert firm.all("write-offs/") == [] and "Write-off" not in web("firm").get(f"/{address}").text
    assert stage.cast["executive"].notices.latest("pk").subject == "Write-off of $500.00 proposed"
    api("executive").act(case, "approve")
    assert [firm.get(address)[name] for name in ("state", "total", "balance")] == ["written_off", "500.00", "0.00"]
    assert [(each["reference"], each["reason"]) for each in firm.all("write-offs/")] == [("WOF-00001", None)]
    assert "insolvent" not in web("firm").get(f"/write-offs/{case['id']}/").text + str(firm.all("events/"))
    entry = Entry.objects.latest("pk")
    assert (entry.debit, entry.credit, entry.amount) == ("bad_debts", "receivable", 500)
    assert [each["amount"] for each in finance.all("income/") if each["account"] == "bad_debts"] == ["-500.00"]
    assert (firm.all("ageing/"), open_tasks(invoice), events("invoice.paid", invoice)) == ([], {}, [])
    assert_the_books_balance()
    assert verifying.faults() == []


def test_it_is_checked_again_at_approval(stage, invoice):
    case = stage.do("finance", write_offs.propose_write_off, invoice, amount="500", reason="Insolvent")
    dispute = stage.do("firm", disputes.dispute, invoice.lines.first(), amount="5", reason="Wrong")
    with refused("disputed"):
        stage.do("executive", write_offs.approve, case)
    stage.do("firm", disputes.withdraw, dispute)
    pay(stage, "1", invoice.reference)
    with refused("more_than_unpaid"):
        stage.do("executive", write_offs.approve, case)
    stage.do("executive", write_offs.reject, case, reason="It is paying.")
    assert (fresh(invoice).balance, open_tasks(case)) == (499, {})


def test_a_part_that_is_written_off_leaves_draft_files_and_arrears(stage, invoice, travel):
    paid_for(stage, "firm")
    travel("2026-04-13T10:00:00-04:00")
    deadlines.sweep()
    drawn_on = {"clearing_member": str(stage.firm("clearing_member").public_id)}
    file, case = stage.do("finance", payments.produce, **drawn_on), invoice.firm.arrears.get()
    written_off(stage, invoice, "350")
    assert (fresh(invoice).state, open_tasks(case)["pay"].title) == ("open", "Pay arrears of $150.00")
    assert any("is now written off" in each.title for each in open_tasks(file).values())
    stage.do("finance", payments.cancel, file, reason="Overtaken")
    pay(stage, "150", (again := stage.do("finance", payments.produce, **drawn_on)).reference)
    assert (again.total, fresh(invoice).state, fresh(case).state) == (150, "written_off", "written_off")
    assert_the_books_balance()


def test_it_lifts_no_suspension_but_money_that_comes_after_all_does(stage, invoice, travel):
    firm = invoice.firm
    travel("2026-04-13T10:00:00-04:00")
    deadlines.sweep()
    case = stage.do("executive", arrears.give_notice, firm.arrears.get())
    travel("2026-04-22T10:00:00-04:00")
    stage.do("executive", arrears.suspend, case)
    lost = written_off(stage, invoice, "500")
    assert (fresh(case).state, list(open_tasks(case)), codes(firm)) == ("written_off", ["suspension"], ["suspended"])
    pay(stage, "500", invoice.reference)
    assert list(open_tasks(lost)) == ["recover"]
    with refused("written_off"):
        stage.do("finance", charges.record_refund, firm, amount="500", reference="OUT")
    stage.do("finance", write_offs.reinstate, lost, reason="It has paid.")
    assert (fresh(invoice).state, fresh(case).state, codes(firm), ledger.owed_by(firm)) == ("paid", "paid", [], 0)
    assert (open_tasks(lost), open_tasks(case)) == ({}, {})
    assert_the_books_balance()


def test_a_fee_payable_up_front_is_written_off_only_once_it_is_a_debt_and_never_counts_as_paid(stage, invoice):
    fee = post(invoice.firm, "40", upfront=True)
    with refused("not_applicable"):
        stage.do("finance", write_offs.propose_charge_write_off, fee, amount="40", reason="Lost")
    pay(stage, "40", fee.reference)
    stage.do("finance", payments.reverse, Payment.objects.latest("pk"), reason="Returned")
    case = stage.do("finance", write_offs.propose_charge_write_off, fee, amount="40", reason="Lost")
    stage.do("executive", write_offs.approve, case)
    assert (fresh(fee).state, fee.is_paid, open_tasks(fee)) == ("written_off", False, {})
    assert_the_books_balance()
