"""Bank statements: what becomes a payment, what is on file already, and what the bank takes back."""

import json
from datetime import date
from random import Random

import pytest

from membership.billing.models import Payment
from membership.collection.actions import payments
from membership.collection.demo import paid_for
from membership.collection.statements.columns import bank_format
from portal.imports import actions as imports
from portal.spreadsheets.sheet import SheetError
from tests.billing import assert_the_books_balance, pay
from tests.helpers import fresh, open_tasks, refused, uploaded
from tests.membership.test_placing_payments import invoices as invoices
from tests.statements import bai2, camt, entry, transactions

HEAD = "Date,Amount,Bank reference,Description\n"
OUT = "Money going out."


def preview(stage, text):
    return uploaded(stage, "finance", "payments", text)


def answered(stage, case, answer):
    answers = {each["key"]: answer for each in case.report["questions"]}
    assert answers
    return stage.do("finance", imports.match, case, mapping=json.dumps({"answers": answers}))


def applied(stage, text, answer=None):
    """The amounts that it stored, and its report."""
    before, case = Payment.objects.count(), preview(stage, text)
    case = answered(stage, case, answer) if answer else case
    assert case.report["errors"] == []
    report = stage.do("finance", imports.apply, case).report
    assert report["rows"] == report["created"] + report["unchanged"] + report["left_out"]
    return [float(each.amount) for each in Payment.objects.all()[before:]], report


def reasons(report):
    return {each["reason"]: each["count"] for each in report["reasons"]}


def test_only_money_coming_in_is_a_payment_however_the_bank_shows_it(stage):
    for number, (header, coming, going) in enumerate(
        [
            ("Amount", "{}", "-9"),
            ("Amount", "+{}", "($9.00)"),
            ("Amount", "{} CR", "9.00 DR"),
            ("Amount,DR/CR", "{},C", "9,D"),
            ("Withdrawals,Deposits", ",{}", "9,"),
            ("Debit,Credit,Category", "0.00,{},Fees", "-9,0.00,Travel"),
            ("Amount,Transaction type", "{},credit", "9,debit"),
            ("Amount,Category", "{},Income", "9,Expenses"),
            ("Type,Amount", "WIRE,{}", "CHECK,-9"),
            ("Ind,Amount", "C,{}", "D,9"),
            ("+/-,Amount", "+,{}", "-,9"),
            (",Amount", "CR,{}", "DR,9"),
            ("BAI Code,Amount", "195,{}", "495,9"),
        ],
        11,
    ):
        sheet = f"Date,{header}\n2026-03-02,{coming.format(number)}\n2026-03-02,{going}\n"
        amounts, report = applied(stage, sheet)
        assert (amounts, reasons(report)) == ([number], {OUT: 1}), sheet


def test_a_type_that_shows_no_direction_is_asked_about_once(stage):
    sheet = "Date,Amount,Type\n2026-03-02,5,Deposit\n2026-03-02,6,Check\n2026-03-02,7,Check\n"
    assert len(preview(stage, sheet).report["questions"]) == 1
    assert applied(stage, sheet, "out")[0] == [5]
    assert applied(stage, "Date,Amount,Type\n2026-03-02,8,Wire\n2026-03-02,9,Check\n")[0] == [8, 9]
    assert preview(stage, f"{HEAD}2026-03-02,10,R1,Returned item\n").report["questions"]


def test_what_only_the_balance_or_the_description_shows(stage):
    head = "Date,Amount,Memo,Balance\n"
    assert applied(stage, f"{head}2026-03-02,5,A,105\n2026-03-02,7,B,98\n2026-03-02,6,C,104\n", "out")[0] == [5, 6]
    assert applied(stage, f"{head}2026-03-02,8,D,116\n2026-03-02,8,E,108\n2026-03-02,16,Daily total,\n")[0] == [8, 8]
    assert applied(stage, f"{head}2026-03-02,9,PENDING - ACH,\n2026-03-02,3,F,\n", "leave_out")[0] == [3]


def test_what_is_not_settled_dollars_is_left_out_with_its_reason(stage):
    rows = [
        "1,USD,Posted,",
        "2,EUR,Posted,",
        "3,USD,Pending,",
        "4,USD,Declined,",
        "C$5,,,",
        "0,,,",
        "7,,,Opening balance",
    ]
    amounts, report = applied(stage, "Date,Amount,Ccy,Status,Memo\n" + "".join(f"2026-03-02,{each}\n" for each in rows))
    assert (amounts, len(reasons(report))) == ([1], 6)
    assert preview(stage, "Date,Amount\n1998-03-02,5\n").report["errors"]


def test_the_posting_date_is_used_and_all_of_a_long_description_is_read(stage, invoices, web):
    memo = f"WIRE {'FROM AFAR ' * 20}INV-00002 {'WITH THANKS ' * 20}END"
    _, report = applied(stage, f"Value date,Posted date,Amount,Description,Memo\n2026-03-02,2026-02-27,450,In,{memo}\n")
    payment = Payment.objects.latest("pk")
    assert (payment.received_on, fresh(invoices[1]).state) == (date(2026, 2, 27), "paid")
    assert "Date is read from Posted date, not from Value date." in report["notes"]
    assert memo in web("finance").get(f"/payments/{payment.public_id}/", follow=True).text


def test_statements_with_no_references_may_overlap(stage):
    head, a, b = "Date,Amount,Memo\n", "2026-02-26,50,Deposit\n", "2026-02-27,50,Deposit\n"
    assert applied(stage, head + a + a + b)[0] == [50, 50, 50]
    assert applied(stage, head + b + b + a + "2026-03-02,50,Deposit\n")[0] == [50, 50]
    assert applied(stage, head + a + a + b + b)[0] == []
    reworded = head + "2026-03-02,50,Branch credit\n"
    assert applied(stage, reworded, "same")[0] == []
    assert applied(stage, reworded)[1]["unchanged"] == 1
    balance = "Date,Amount,Balance\n2026-03-01,9,{}\n"
    assert applied(stage, balance.format(109))[0] == [9] == applied(stage, balance.format(118), "another")[0]


def test_a_check_is_known_by_its_payer_and_a_reference_without_its_zeros(stage, invoices):
    first, second = (each.firm for each in invoices)
    check = "Date,Amount,Check number,Firm\n2026-03-02,20,1001,{}\n"
    assert [applied(stage, check.format(each))[0] for each in (first, second, second, first)] == [[20], [20], [], []]
    assert applied(stage, f"{HEAD}2026-03-02,30,000981,INV-00001\n")[0] == [30]
    assert applied(stage, f"{HEAD}2026-03-02,30,981,INV-00001\n")[0] == []
    with refused("invalid"):
        pay(stage, "30", firm=first, reference="0981")
    pay(stage, "30", firm=second, reference="981")
    nameless = "Date,Amount,Check number,Memo\n2026-03-02,40,77,{}\n"
    assert applied(stage, nameless.format("Branch"))[0] == [40] == applied(stage, nameless.format("Mail"), "another")[0]
    assert (
        applied(stage, f"{HEAD}2026-03-02,60,FED1,Wire\n")[0] == applied(stage, f"{HEAD}2026-03-02,60,FED2,Wire\n")[0]
    )


def test_payments_that_came_from_no_statement_are_recognised_or_asked_about(stage, invoices, travel):
    """Release 0.1.0 stored an import's payments as these are stored."""
    paid_for(stage, "firm"), paid_for(stage, "other")
    pay(stage, "25", "INV-00001", reference="phoned in")
    assert applied(stage, f"{HEAD}2026-02-27,25,FED9,INV-00001\n", "same")[0] == []
    travel("2026-03-12T10:00:00-04:00")
    file = stage.do("finance", payments.produce, clearing_member=str(stage.firm("clearing_member").public_id))
    pay(stage, file.total, file.reference, reference="0042")
    pay(stage, "5", reference="N/A")
    assert (
        applied(stage, f"{HEAD}2026-03-12,{file.total},42,{file.reference}\n2026-03-12,5,N/A,\n")[1]["unchanged"] == 2
    )


def test_a_returned_item_proposes_the_reversal_of_its_payment(stage, invoices, web):
    paid = f"{HEAD}2026-02-26,300,A1,INV-00001\n2026-02-26,300,A2,INV-00002\n"
    returned = "2026-03-02,-300,A3,Returned item INV-00001\n2026-03-02,-300,A4,Rent\n"
    assert reasons(applied(stage, paid + returned)[1]) == {OUT: 2}
    bounced, good = (Payment.objects.get(reference=each) for each in ("A1", "A2"))
    assert (bounced.state, list(open_tasks(bounced)), open_tasks(good)) == ("received", ["returned"], {})
    assert "The bank took back $300.00" in web("finance").get("/admin/payments/?state=unmatched").text
    assert "took back" not in web("firm").get(f"/payments/{bounced.public_id}/").text
    stage.do("finance", payments.reverse, bounced, reason="Returned")
    assert applied(stage, paid + returned)[0] == []
    assert (open_tasks(bounced), open_tasks(good), fresh(invoices[0]).balance) == ({}, {}, 300)
    applied(stage, "Date,Amount,Bank reference,Status\n2026-02-26,300,A2,Returned\n")
    assert list(open_tasks(good)) == ["returned"]
    assert_the_books_balance()


def test_bai2_is_in_cents_and_its_type_codes_say_what_a_line_is(stage, invoices):
    details = [
        "195,30000,V,260302,,FED1,,FROM A, B/C\n88,FOR INV-00001/",
        "115,1050,S,1000,50,0/\n88,LB1,,LOCKBOX",
        "142,7,D,2,0,3,1,4,000000,NONREF,/",
        "475,900,0,C1,558,CHECK PAID",
        "354,12,Z,,,",
        "266,500,,,,",
        "555,1050,0,R1,,/",
    ]
    amounts, report = applied(stage, bai2(*details))
    assert (amounts, reasons(report)[OUT], fresh(invoices[0]).state) == ([300, 10.5, 0.07], 2, "paid")
    assert "returned" in open_tasks(Payment.objects.get(reference="LB1"))
    assert applied(stage, bai2(*details).replace("\n", "\r\n"))[1]["unchanged"] == 3
    for group in ({"currency": "CAD"}, {"status": "4"}, {"status": "2"}, {"modifier": "3"}):
        assert applied(stage, bai2("195,100,0,X1,,", **group))[0] == [], group
    for damaged, cause in [
        (bai2(*details).replace("30000", "3000"), "control total"),
        (bai2(*details).rpartition("99,")[0], "ends before"),
        (bai2(*details).replace("30000", "300.00"), "in cents"),
    ]:
        assert cause in preview(stage, damaged).report["errors"][0]["message"]


def test_camt_gives_booked_dollar_credits_and_each_part_of_a_batch(stage, invoices):
    statement = camt(
        entry("750.00", "B1", transactions(("300", "INV-00001"), ("450", "INV-00002"))),
        entry("20", "B2", transactions(("15", "Gross"), ("6", "Of fees")), status="BOOK"),
        entry("3", "B3", status="<Cd>PDNG</Cd>"),
        entry("4.125", "B4", currency="KWD"),
        entry("5", "B5", "<RvslInd>true</RvslInd>"),
        entry("20", "B6", "<RvslInd>true</RvslInd>", way="DBIT"),
    )
    amounts, report = applied(stage, statement)
    assert (amounts, len(reasons(report)), [fresh(each).balance for each in invoices]) == ([300, 450, 20], 4, [0, 0])
    net = Payment.objects.get(reference="B2")
    assert (net.received_on, "returned" in open_tasks(net)) == (date(2026, 3, 1), True)
    assert applied(stage, statement.encode("utf-16"))[1]["unchanged"] == 3
    with_entities = statement.replace("<Document", '<!DOCTYPE d [<!ENTITY a "b">]><Document')
    for damaged, cause in [(statement[:-30], "cut short"), (with_entities, "document type")]:
        assert cause in preview(stage, damaged).report["errors"][0]["message"]


@pytest.mark.parametrize(
    "whole",
    [
        bai2("195,300,V,260302,,F,,A\n88,B", "115,10,D,1,0,10,L,,"),
        camt(entry("7", "B", transactions((3, "A"), (4, "B")))),
    ],
    ids=["bai2", "camt"],
)
def test_a_damaged_statement_is_read_or_refused_with_a_reason(whole):
    dice = Random(1)
    for _ in range(500):
        at = dice.randrange(len(whole))
        damaged = (
            whole[:at] + dice.choice(["", ",", "/", "\n", "-", "9" * 30, "é", "<"]) + whole[at + dice.randrange(9) :]
        )
        try:
            bank_format(damaged.encode())
        except SheetError as error:
            assert "file" in str(error)
