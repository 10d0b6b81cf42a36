"""Payments that quote loosely, and one transfer for several firms."""

from decimal import Decimal

import pytest

from membership.billing import ledger, references
from membership.billing.models import Entry, Payment
from membership.collection.actions import payments
from membership.collection.demo import paid_for
from membership.collection.names import Names
from portal.audit import verifying
from portal.imports import actions as imports
from portal.web.links import page_of
from tests.billing import assert_the_books_balance, pay
from tests.collecting import invoiced
from tests.helpers import fresh, member, open_tasks, refused, trading_firm, uploaded
from tests.scenes import scene


@pytest.fixture
@scene
def invoices(stage):
    """INV-00001 is $300 from "firm", and INV-00002 is $450 from "other"."""
    return invoiced(trading_firm(stage), "300"), invoiced(member(stage, "other"), "450")


def part(invoice, amount, against=None):
    against = invoice.reference if against is None else against
    return {"firm": str(invoice.firm.public_id), "amount": amount, "against": against}


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        (each, [12])
        for each in ("INV-12", "Invoice #00012", "inv12", "Inv. No. 12.", "invoice number: 012", "INV\u201312")
    ]
    + [("Invoices 12, 13 and 14", [12, 13, 14]), ("INV-12/13", [12, 13]), ("your invoice 12", [12])]
    + [(each, []) for each in ("our invoice 12", "INV-12A", "INV 12.50", "REINV 12", "12", "INV-2026-03-02")],
)
def test_numbers_are_read_as_payers_write_them(text, numbers):
    assert [each.whole for each in references.loose(text)] == [f"INV-{each:05}" for each in numbers]


def test_a_loose_number_matches_only_if_something_bears_it_out(stage, invoices):
    first, second = invoices
    for text, amount, firm in [
        ("INV-2", "450", second.firm),
        ("Invoice #00002", "10", second.firm),
        ("Other Trading inv 2", "10", second.firm),
        ("INV-00001, invoice 2", "300", first.firm),
        ("INV-2", "10", None),
        ("our invoice 00002", "450", None),
        ("Firm Trading, LLC: invoice 2", "450", None),
        ("INV-2-2026", "450", None),
        ("INV-00001 and INV-2", "750", None),
    ]:
        payment = pay(stage, amount, text)
        assert payment.firm == firm, text
        stage.do("finance", payments.reverse, payment, reason="Next")
    assert pay(stage, "450", "INV-2", first.firm).firm == first.firm
    assert fresh(second).balance == 450


def test_a_wire_that_quotes_two_firms_is_split_as_quoted(stage, invoices, api, web):
    first, second = invoices
    wire, finance = pay(stage, "750", "INV-00001, Invoice #00002", reference="FED1"), api("finance")
    seen = finance.get(f"payments/{wire.public_id}/")
    assert (seen["state"], seen["likely_parts"]) == ("unmatched", [part(first, "300.00"), part(second, "450.00")])
    assert 'value="450.00"' in web("finance").get(page_of(wire, stage.cast["finance"]) + "split/").text
    done = finance.act(seen, "split")
    assert (done["state"], [each["amount"] for each in done["parts"]]) == ("split", ["300.00", "450.00"])
    assert (fresh(first).state, fresh(second).state, open_tasks(wire)) == ("paid", "paid", {})
    own = api("other").all("payments/", q="FED1")
    assert [(each["amount"], each["quoting"], each["part_of"]) for each in own] == [("450.00", "INV-00002", None)]
    assert "$750" not in web("other").get(f"/payments/{own[0]['id']}/").text
    api("other").get(seen["url"], 404)
    assert [each.amount for each in Entry.objects.filter(debit="cash", case_label="Payment FED1")] == [750]
    assert_the_books_balance()
    assert verifying.faults() == []


def test_parts_must_add_up_and_quote_their_own_firms(stage, invoices, api, web):
    first, second = invoices
    wire = pay(stage, "800", "March")
    address = f"payments/{wire.public_id}/split/"
    for parts in (
        [],
        [part(first, "800")],
        [part(first, "400"), part(first, "400")],
        [part(first, "300"), part(second, "450")],
        [part(first, "900"), part(second, "-100")],
        [part(first, "350", second.reference), part(second, "450")],
        [part(first, "350", "nothing"), part(second, "450")],
        [part(first, "350") | {"firm": "nobody"}, part(second, "450")],
    ):
        api("finance").post(address, {"parts": parts}, 400)
    assert (fresh(wire).state, wire.parts.count()) == ("unmatched", 0)
    rows = enumerate([part(first, "350", ""), part(second, "450", "inv 2")])
    typed = {f"parts-{number}-{name}": value for number, row in rows for name, value in row.items()}
    assert web("finance").post(page_of(wire, stage.cast["finance"]) + "split/", typed).status_code == 302
    assert (ledger.owed_by(first.firm), ledger.owed_by(second.firm)) == (-50, 0)


def test_a_split_is_reversed_whole_and_entered_again_in_other_parts(stage, invoices, travel):
    first, second = invoices
    paid_for(stage, "firm")
    travel("2026-03-12T10:00:00-04:00")
    file = stage.do("finance", payments.produce, clearing_member=str(stage.firm("clearing_member").public_id))
    wire = {"amount": "750", "received_on": "2026-03-11", "reference": "FED1"}
    wrong = stage.do("finance", payments.enter, **wire, parts=[part(first, "450"), part(second, "300")])
    with refused("invalid"):
        stage.do("finance", payments.enter, **wire)
    stage.do("finance", payments.reverse, wrong, reason="The wrong way round")
    assert (wrong.state, fresh(first).balance, fresh(second).balance) == ("reversed", 300, 450)
    drawn = {"firm": str(file.firm.public_id), "amount": "300", "against": file.reference}
    stage.do("finance", payments.enter, **wire, parts=[drawn, part(second, "450")])
    assert (fresh(file).state, fresh(first).balance, fresh(second).balance) == ("paid", 0, 0)
    assert_the_books_balance()


def test_a_statement_imports_once_though_its_wire_was_split(stage, invoices, web):
    sheet = "Date,Amount,Bank reference,Memo\n2026-03-02,750,T1,Invoices 1 and 2\n"
    stage.do("finance", imports.apply, uploaded(stage, "finance", "payments", sheet))
    stage.do("finance", payments.split, Payment.objects.get(reference="T1"))
    for again in (sheet, web("finance").get("/payments/?export=csv").getvalue().decode()):
        report = uploaded(stage, "finance", "payments", again).report
        assert (report["errors"], report["unchanged"]) == ([], report["rows"])
    assert uploaded(stage, "finance", "payments", sheet.replace("750", "1500")).report["errors"]
    assert [fresh(each).balance for each in invoices] == [Decimal(0)] * 2


def test_an_unmatched_payment_has_suggestions_by_name_and_amount(stage, invoices, api):
    first, second = invoices
    for text, amount, expected in [
        ("WIRE OTHER TRADING, L.L.C.", "450", [(second.firm.name, "INV-00002", True)]),
        ("FIRM TRADING LLC", "450", [(first.firm.name, "", True)]),
        ("Deposit", "300", [(first.firm.name, "INV-00001", False)]),
        (
            "FIRM TRADING FOR OTHER TRADING",
            "450",
            [(second.firm.name, "INV-00002", False), (first.firm.name, "", False)],
        ),
        ("Deposit", "7", []),
    ]:
        seen = api("finance").get(f"payments/{pay(stage, amount, text).public_id}/")
        assert [(each["firm_name"], each["against"], each["by_name"]) for each in seen["suggestions"]] == expected
        if not any(by_name for *_, by_name in expected):
            api("finance").post(f"payments/{seen['id']}/match-by-name/", {}, 409)


def test_finance_clears_unmatched_payments_on_their_list(stage, invoices, web):
    first, second = invoices
    named, bare = pay(stage, "450", "OTHER TRADING"), pay(stage, "300", "Deposit")
    finance, address = web("finance"), "/admin/payments/?state=unmatched"
    page = finance.get(address).text
    assert "$750.00 in 2 payments" in page
    assert "/match/" not in web("membership").get(address).text
    every = {
        "_list": "payments",
        "_query": "state=unmatched",
        "_action": "match-by-name",
        "every": "on",
        "_confirm": "",
    }
    finance.post("/admin/bulk/", every)
    assert (fresh(named).firm, fresh(second).state, fresh(bare).state) == (second.firm, "paid", "unmatched")
    match = f"/admin/payments/{bare.public_id}/match/from-list/"
    assert f"{match}?firm={first.firm.public_id}" in page
    assert finance.post(match, {"firm": first.firm.public_id, "against": "INV-00001"}).url == address
    assert fresh(first).state == "paid"


def test_a_clearing_members_credit_is_matched_to_its_draft_file(stage, invoices, travel, api):
    paid_for(stage, "firm"), paid_for(stage, "other")
    travel("2026-03-12T10:00:00-04:00")
    file = stage.do("finance", payments.produce, clearing_member=str(stage.firm("clearing_member").public_id))
    credit = pay(stage, "750", "OCC SETTLEMENT")
    (suggested,) = api("finance").all("payments/", state="unmatched")[0]["suggestions"]
    stage.do("finance", payments.match, credit, firm=suggested["firm"], against=suggested["against"])
    assert [fresh(each).state for each in (file, *invoices)] == ["paid"] * 3
    assert_the_books_balance()


def test_a_name_is_found_whole_or_as_ach_cuts_it(stage):
    for name in ("Apex LLC", "Apex Clearing Corp.", "Long Winded Options Traders LP"):
        stage.sign_up(name.split()[1].lower(), "A Person", name)
    for text, found in [
        ("APEX CLEARING", ["Apex Clearing Corp."]),
        ("APEX, L.L.C.", ["Apex LLC"]),
        ("ACH LONG WINDED OPTI CCD", ["Long Winded Options Traders LP"]),
        ("APEXES AND LONG WINDED OPTIMISTS", []),
    ]:
        assert [each.name for each in Names().given_in(text)] == found
