"""A timely dispute holds its amount back from its invoice, whichever lines rebates and payments were set against."""

from datetime import date
from decimal import Decimal

import pytest

from membership.billing import holds
from membership.billing.actions import charges, credit_notes
from membership.billing.models import Charge
from membership.collection import arrears
from membership.collection.actions import disputes, payments
from membership.collection.demo import paid_for
from portal.casework import deadlines
from tests.billing import assert_the_books_balance, pay, post
from tests.collecting import invoiced, line
from tests.helpers import fresh, open_tasks, trading_firm
from tests.scenes import scene

DISPUTED = Decimal("7746.80")


@pytest.fixture
@scene
def invoice(stage):
    """$18,746.80, wholly unpaid. Its rebate was set against all of its first line."""
    firm = trading_firm(stage)
    paid_for(stage, "firm")
    return invoiced(firm, "7746.80", "20000", "-9000")


def dispute(stage, invoice, number=1, amount=DISPUTED):
    disputed = Charge.objects.get(reference=f"{invoice.reference}-{number}")
    return stage.do("firm", disputes.dispute, disputed, amount=amount, reason="Wrong")


def drawn(stage):
    return stage.do("finance", payments.produce, clearing_member=str(stage.firm("clearing_member").public_id))


def test_a_line_that_rebates_met_is_held_back_in_ageing_the_draft_file_and_arrears(stage, invoice, travel, api):
    assert dispute(stage, invoice).charge.balance == 0
    assert [(row["total"], row["disputed"]) for row in api("firm").all("ageing/")] == [("18746.80", "7746.80")]
    travel("2026-04-13T10:00:00-04:00")
    deadlines.sweep()
    case, file = invoice.firm.arrears.get(), drawn(stage)
    assert "$18,746.80, of which $7,746.80 is disputed" in open_tasks(case)["decide"].title
    assert [row[-2] for row in arrears.debts_table(case).lines] == [DISPUTED, DISPUTED]
    assert [(each.amount, each.disputed) for each in file.items.all()] == [(11000, DISPUTED)]


def test_finance_hears_if_such_a_dispute_overtakes_a_draft_file(stage, invoice, travel):
    travel("2026-03-12T10:00:00-04:00")
    file = drawn(stage)
    dispute(stage, invoice)
    assert any(each.urgent for each in open_tasks(file).values())


def test_later_payments_and_rebates_meet_it_last(stage, invoice):
    dispute(stage, invoice)
    other = post(invoice.firm, "300", upfront=True)
    pay(stage, "11300", firm=invoice.firm)
    assert (fresh(invoice).balance, fresh(other).balance) == (DISPUTED, 0)
    invoiced(invoice.firm, "-1000", month=date(2026, 3, 1))
    assert (fresh(invoice).balance, holds.on_invoice(invoice)) == (DISPUTED, DISPUTED)
    assert_the_books_balance()


@pytest.mark.parametrize(("paid", "held"), [("10000", "7746.80"), ("15000", "3746.80"), ("18746.80", "0")])
def test_no_more_is_held_than_is_unpaid(stage, invoice, api, paid, held):
    pay(stage, paid, invoice.reference)
    dispute(stage, invoice)
    aged = sum(Decimal(row["disputed"]) for row in api("firm").all("ageing/"))
    assert aged == holds.on_invoice(fresh(invoice)) == Decimal(held)


def test_two_disputes_hold_no_more_than_the_invoice(stage, invoice, api):
    dispute(stage, invoice)
    dispute(stage, invoice, 2, "20000")
    assert api("firm").all("ageing/")[0]["disputed"] == "18746.80"


def test_the_credit_that_upholds_it_goes_to_its_own_invoice(stage, invoice):
    later = invoiced(invoice.firm, "100", "900", "-100", month=date(2026, 3, 1))
    case = stage.do("finance", disputes.uphold, dispute(stage, later, 1, "100"), amount="100", reason="Agreed")
    stage.do("executive", credit_notes.approve, case.credit_note)
    assert (fresh(invoice).balance, fresh(later).balance, holds.on_invoice(later)) == (Decimal("18746.80"), 800, 0)


@pytest.mark.parametrize("how", ["paid", "quoted", "corrected"])
def test_a_line_that_is_itself_paid_or_corrected_holds_nothing_on_the_others(stage, invoice, how):
    later = invoiced(invoice.firm, "100", "900", month=date(2026, 3, 1))
    disputed = dispute(stage, later, 1, "100").charge
    if how == "paid":
        stage.do("finance", charges.record_payment, disputed, amount="100", received_on="2026-03-02", reference="W")
    elif how == "quoted":
        pay(stage, "100", disputed.reference)
    else:
        invoiced(invoice.firm, line("-100", corrects=disputed.reference), month=date(2026, 4, 1))
    assert (fresh(later).balance, holds.on_invoice(later)) == (900, 0)
