"""A bill says first how much, by when and how it is paid."""

from datetime import date
from io import BytesIO

import pytest
from pypdf import PdfReader

from membership.billing.actions.instructions import set_instructions
from membership.collection.actions.payments import produce
from membership.collection.demo import BANK_DETAILS, paid_for
from tests.billing import pay, post
from tests.collecting import invoiced, line
from tests.helpers import events, pdf_text, trading_firm
from tests.scenes import scene

BANK = ("First Fictional Bank", "000000000", "0000-EXAMPLE", "1 Make-Believe Plaza", "billing@exchange.example")


@pytest.fixture
@scene
def firm(stage):
    firm = trading_firm(stage)
    stage.do("finance", set_instructions, **BANK_DETAILS)
    return firm


def first_page(api, invoice):
    paper = api.download(api.get(f"invoices/{invoice.public_id}/")["documents"]["pdf"])
    return " ".join(PdfReader(BytesIO(paper)).pages[0].extract_text().split())


def test_an_invoice_leads_with_the_amount_the_day_the_volume_and_the_bank(firm, api, web):
    earlier = invoiced(firm, "50", month=date(2026, 1, 1)).lines.get()
    invoice = invoiced(
        firm,
        line("1000", 12_000),
        line("-200", 345),
        line("30", 12_345, key="regulatory:0:"),
        line("7", 70, month=date(2026, 1, 1)),
        line("3", 30, corrects=earlier.reference),
        *(line("1", key=f"port:{number}:") for number in range(60)),
    )
    page = web("firm").get(f"/invoices/{invoice.public_id}/").text
    for text in (first_page(api("firm"), invoice), page):
        before_the_lines = text.partition("Trading of 1000")[0]
        assert [each for each in ("$900.00", "Mar 12, 2026", "12,345", *BANK) if each not in before_the_lines] == []
    seen = api("firm").get(f"invoices/{invoice.public_id}/")
    how = seen["how_to_pay"]
    assert (seen["volume"], how["method"], how["quote"]) == (12_345, "transfer", invoice.reference)


def test_an_invoice_that_is_drafted_names_the_clearing_member_and_no_account(stage, firm, travel, api, web):
    paid_for(stage, "firm")
    invoice = invoiced(firm, "500")
    for text in (first_page(api("firm"), invoice), web("firm").get(f"/invoices/{invoice.public_id}/").text):
        assert "OCC account of Clearing_Member Trading LLC" in text and "0000-EXAMPLE" not in text
    travel("2026-03-13T10:00:00-04:00")
    assert "what holds it up" in web("firm").get(f"/invoices/{invoice.public_id}/").text
    file = stage.do("finance", produce, clearing_member=str(stage.firm("clearing_member").public_id))
    pages = [web(role).get("/overview/billing/").text for role in ("clearing_member", "firm")]
    assert [file.reference in each for each in pages] == [True, False]


def test_a_charge_payable_up_front_has_the_instructions_and_a_pdf(stage, firm, api, web):
    paid_for(stage, "firm")
    fee = post(firm, "2500", "A <b>fee</b>", upfront=True)
    address = f"/charges/{fee.public_id}/"
    paper = pdf_text(web("firm").get(f"{address}pdf/").getvalue())
    for text in (paper, web("firm").get(address).text):
        assert [each for each in ("$2,500.00", f"quotes {fee.reference}", *BANK) if each not in text] == []
    assert "A <b>fee</b>" in paper and web("clearing_member").get(f"{address}pdf/").status_code == 404
    pay(stage, "2500", fee.reference)
    assert "There is nothing to pay" in pdf_text(api("firm").client.get(f"/api/v1{address}pdf/").getvalue())
    assert api("firm").get(f"/api/v1{address}")["how_to_pay"] is None


def test_without_bank_details_a_bill_says_whom_to_ask(stage, api):
    assert "Ask the exchange's finance staff" in first_page(api("finance"), invoiced(trading_firm(stage), "5"))


def test_finance_sets_the_details_and_a_change_is_recorded_and_announced(firm, api):
    finance, address = api("finance"), "payment-instructions/"
    api("firm").post(address, BANK_DETAILS, 403)
    finance.post(address, BANK_DETAILS, 409)
    for name, wrong in {
        "routing_number": "000000001",
        "swift_code": "NO",
        "account_number": "<b>",
        "email": "x",
    }.items():
        assert name in str(finance.post(address, BANK_DETAILS | {name: wrong}, 400))
    finance.post(address, BANK_DETAILS | {"account_number": "1111-EXAMPLE"}, 201)
    assert [each["account_number"] for each in api("firm").all(address)] == ["1111-EXAMPLE"]
    assert [each["state"] for each in finance.all(address)] == ["in_effect", "replaced"]
    assert events("payment_instructions.set")[-1].staff_data == {"account_number": "0000-EXAMPLE → 1111-EXAMPLE"}
    assert "bank details have changed" in str(api("firm").all("notices/"))


@pytest.mark.parametrize(("at", "overdue"), [("2026-03-12T23:59:00-04:00", False), ("2026-03-13T00:00:00-04:00", True)])
def test_an_invoice_is_overdue_from_the_day_after_it_was_payable(firm, travel, api, web, at, overdue):
    invoice = invoiced(firm, "500")
    travel(at)
    (seen,) = api("firm").all("invoices/", overdue=overdue)
    assert (seen["overdue"], seen["status"]) == (overdue, "Unpaid")
    for address in ("/invoices/", f"/invoices/{invoice.public_id}/"):
        assert (">Overdue<" in web("firm").get(address).text) == overdue
