"""Payers, draft files, payments, disputes and arrears."""

from datetime import date
from decimal import Decimal

import pytest

from membership.applications.progress import lapse
from membership.billing import holds, ledger
from membership.billing.actions import charges, credit_notes
from membership.billing.models import Payment
from membership.collection import drafts
from membership.collection.actions import arrears, disputes, payers, payments
from membership.collection.demo import paid_for
from membership.collection.models import DraftFile
from membership.standing.actions import measures
from portal.casework import deadlines
from portal.demo.stage import sample_pdf
from portal.imports import actions as imports
from portal.spreadsheets.cells import money
from tests.billing import assert_the_books_balance, bill, invoice_of, pay, post
from tests.helpers import (
    answer,
    clearer,
    codes,
    filed,
    fresh,
    letter,
    member,
    open_tasks,
    pdf_text,
    refused,
    trading_firm,
    uploaded,
)
from tests.scenes import scene


@pytest.fixture
@scene
def invoice(stage):
    """$500 from "firm", issued on 2 March 2026 and payable on 1 April."""
    firm = trading_firm(stage)
    return invoice_of(firm, bill(stage, "monthly"))


def upload(stage, text):
    return uploaded(stage, "finance", "payments", text)


def test_a_member_names_who_pays_and_that_firm_must_agree(stage, invoice):
    firm, second = invoice.firm, clearer(stage, "second")
    assert "name_payer" in open_tasks(firm)
    with refused("invalid"):
        stage.do("firm", payers.name, clearing_member=str(firm.public_id))
    paid_for(stage, "firm")
    asked = stage.do("firm", payers.name, clearing_member=str(second.public_id))
    with refused("not_allowed"):
        stage.do("firm", payers.agree, asked)
    assert firm.payers.get(state="in_effect").clearing_member != second
    stage.do("second", payers.agree, asked)
    assert (firm.payers.get(state="in_effect"), "name_payer" in open_tasks(firm)) == (asked, False)
    stage.do("second", payers.end, asked, reason="The account has closed.")
    assert "name_payer" in open_tasks(firm)


def test_a_draft_file_leaves_out_what_is_disputed_and_draws_nothing_twice(stage, invoice, travel, api):
    for role in ("firm", "clearing_member"):
        paid_for(stage, role)
    dispute = stage.do("firm", disputes.dispute, invoice.lines.get(), amount="120", reason="Too much")
    drafts.produce_those_due()
    assert not DraftFile.objects.exists()
    travel("2026-04-01T00:00:01-04:00")
    drafts.produce_those_due()
    drafts.produce_those_due()
    file, again = DraftFile.objects.get(), {"clearing_member": str(stage.firm("clearing_member").public_id)}
    seen = api("clearing_member").get(f"draft-files/{file.public_id}/")
    assert [(each["amount"], each["disputed"]) for each in seen["items"]] == [("500.00", "0.00"), ("380.00", "120.00")]
    api("firm").get(seen["url"], 404)
    api("clearing_member").get(f"invoices/{invoice.public_id}/", 404)
    with refused("nothing_to_draw"):
        stage.do("finance", payments.produce, **again)

    pay(stage, "600", file.reference.lower().replace("-", " "))
    assert fresh(invoice).balance == 400
    pay(stage, "300", file.reference)
    assert (fresh(invoice).balance, ledger.owed_by(file.firm)) == (120, -20)
    stage.do("finance", disputes.reject, dispute, reason="The permit was held.")
    assert "The permit was held." in letter(dispute)
    following = stage.do("finance", payments.produce, **again)
    assert following.total == 120

    stage.do("finance", payments.cancel, following, reason="Superseded")
    stage.do("finance", payments.reverse_payments, file, reason="Returned by the bank")
    assert stage.do("finance", payments.produce, **again).total == 1000
    assert_the_books_balance()


def test_payments_may_be_partial_in_excess_refunded_or_reversed(stage, invoice, api):
    firm = invoice.firm
    part = pay(stage, "200", f"for {invoice.reference}, thanks")
    assert (fresh(invoice).balance, invoice.state) == (300, "open")
    excess = pay(stage, "450", firm=firm)
    assert (fresh(invoice).state, fresh(excess).unapplied, open_tasks(invoice)) == ("paid", 150, {})
    with refused("invalid"):
        stage.do("finance", charges.record_refund, firm, amount="150.01", reference="OUT")
    stage.do("finance", charges.record_refund, firm, amount="50", reference="OUT")
    stage.do("finance", payments.reverse, part, reason="Returned")
    assert (fresh(invoice).balance, invoice.state, fresh(excess).unapplied) == (100, "open", 0)
    with refused("invalid"):
        pay(stage, "1", firm=firm, reference=excess.reference.lower())
    with refused("invalid"):
        pay(stage, "1", invoice.reference, stage.firm("clearing_member"))
    statement = api("firm").get(f"firms/{firm.public_id}/statement/")
    assert [each["balance"] for each in statement["movements"]] == [
        "500.00",
        "0.00",
        "500.00",
        "300.00",
        "-150.00",
        "-100.00",
        "100.00",
    ]
    assert api("firm").get(f"firms/{firm.public_id}/statement/", from_day="2026-03-03")["opening"] == "100.00"
    assert_the_books_balance()


def test_a_reversed_fee_is_owed_again_but_ends_no_permit(stage, travel):
    application, firm = filed(stage, "applicant"), member(stage, "firm")
    for payment in Payment.objects.all():
        stage.do("finance", payments.reverse, payment, reason="Returned")
    assert (lapse.running(application), fresh(application.fee).is_paid, firm.permits.get().state) == (
        None,
        False,
        "effective",
    )
    travel("2026-04-02T00:00:00-04:00")
    deadlines.sweep()
    assert (firm.arrears.count(), application.firm.arrears.count()) == (1, 0)
    pay(stage, "2500", application.fee.reference)
    assert lapse.running(application).started_at.date() == date(2026, 4, 2)
    assert_the_books_balance()


def test_imported_payments_are_matched_by_reference_and_taken_in_once(stage, invoice, web):
    number = invoice.reference.replace("-", "").lower()
    sheet = (
        f'Value date,Amount,Transaction ID,Memo\n2026-03-02,"$1,000.50",T1,pmt {number}\n2026-03-01,75,T2,our INV 1\n'
    )
    stage.do("finance", imports.apply, upload(stage, sheet))
    unmatched = Payment.objects.get(reference="T2")
    assert (fresh(invoice).state, unmatched.state, list(open_tasks(unmatched))) == ("paid", "unmatched", ["match"])
    stage.do("finance", payments.match, unmatched, firm=str(invoice.firm.public_id))
    assert ledger.owed_by(invoice.firm) == Decimal("-575.50")
    stage.do("finance", payments.reverse, unmatched, reason="Not ours")
    export = web("finance").get("/payments/?export=csv").getvalue().decode()
    for again in (sheet, export):
        report = upload(stage, again).report
        assert (report["errors"], report["unchanged"]) == ([], report["rows"])
    rows = ["02,5,T1,", "02,five,T3,", "03,5,T4,", "02,5,T5,Nobody", "02,6,T6,", "02,6,t6,"]
    wrong = "Date,Amount,Bank reference,Firm\n" + "".join(f"2026-03-{row}\n" for row in rows)
    assert [(each["row"], each["column"]) for each in upload(stage, wrong).report["errors"]] == [
        (2, "Bank reference"),
        (3, "Amount"),
        (4, "Date"),
        (5, "Firm"),
        (7, "Bank reference"),
    ]
    assert_the_books_balance()


@pytest.mark.parametrize(
    ("cell", "read"),
    [
        ("1,250.50", "1250.50"),
        ("1.250,50", "1250.50"),
        ("$ 12", "12.00"),
        ("1 250,5", "1250.50"),
        (".5", "0.50"),
        (0.1 + 0.2, "0.30"),
        ("1,250,000", "1250000.00"),
    ]
    + [(each, None) for each in ("1,250", "1.250", "1.2345", "12,34,56", "-5", "5-", "1e3", "$", "1,250,50", "NaN")],
)
def test_an_amount_in_a_sheet_is_read_exactly_or_refused(cell, read):
    if read:
        assert str(money(cell)) == read
    else:
        with pytest.raises(ValueError, match=r"\w"):
            money(cell)


def test_a_dispute_is_upheld_by_a_credit_note_that_a_second_person_approves(stage, invoice, api):
    line = invoice.lines.get()
    with refused("invalid"):
        stage.do("firm", disputes.dispute, line, amount="500.01", reason="Wrong")
    dispute = stage.do("firm", disputes.dispute, line, amount="300", reason="Wrong", file=sample_pdf("log", "Log"))
    with refused("already_disputed"):
        stage.do("firm", disputes.dispute, line, amount="1", reason="Again")
    first = stage.do("finance", disputes.uphold, dispute, amount="300", reason="Agreed").credit_note
    stage.do("executive", credit_notes.reject, first, reason="Only a part")
    note = stage.do("finance", disputes.uphold, dispute, amount="200", reason="In part").credit_note
    assert (api("firm").all("credit-notes/"), api("firm").all("disputes/")[0]["credit_note"]) == ([], None)
    with refused("not_allowed"):
        stage.do("finance", credit_notes.approve, note)
    with refused("more_than_charged"):
        stage.do("finance", credit_notes.propose_credit_note, line, amount="300.01", reason="More")
    stage.do("executive", credit_notes.approve, note)
    assert (note.reference, fresh(dispute).state, fresh(line).disputed) == ("CRN-00001", "upheld", 0)
    assert (fresh(invoice).total, invoice.balance) == (500, 300)
    paper = api("firm").all("documents/", kind="credit_note")[0]
    assert "$200.00" in pdf_text(api("firm").download(paper["id"]))
    assert_the_books_balance()


@pytest.mark.parametrize(("at", "late"), [("2026-05-01T23:59:59.9-04:00", False), ("2026-05-02T00:00:00-04:00", True)])
def test_a_dispute_after_sixty_days_is_marked_late_and_holds_nothing_back(stage, invoice, travel, at, late):
    travel(at, tick=False)
    dispute = stage.do("firm", disputes.dispute, invoice.lines.get(), amount="100", reason="Wrong")
    assert (dispute.late, holds.on_invoice(invoice)) == (late, 0 if late else 100)


def test_arrears_are_reported_then_noticed_then_suspended_and_payment_in_full_lifts_it(stage, invoice, travel, api):
    firm = invoice.firm
    stage.do("firm", disputes.dispute, invoice.lines.get(), amount="100", reason="Wrong")
    travel("2026-05-01T23:59:59-04:00", tick=False)
    deadlines.sweep()
    assert not firm.arrears.exists()
    travel("2026-05-04T10:00:00-04:00")
    deadlines.sweep()
    case = firm.arrears.get()
    task = open_tasks(case)["decide"]
    assert (task.role, task.rule, answer(firm)["may_trade"]) == ("executive", "206(a)", True)
    assert "$500.00, of which $100.00 is disputed" in task.title
    aged = api("firm").all("ageing/")
    assert [(row["up_to_60_days"], row["disputed"]) for row in aged] == [("500.00", "100.00")]
    with refused("wrong_state"):
        stage.do("executive", arrears.suspend, case)
    with refused("invalid"):
        stage.do("executive", arrears.give_notice, case, pay_by="2026-05-04T11:00")
    stage.do("executive", arrears.give_notice, case)
    assert "May 11, 2026, 23:59:59" in letter(case)
    with refused("wrong_state"):
        stage.do("executive", arrears.suspend, case)
    travel("2026-05-12T09:00:00-04:00")
    with refused("not_allowed"):
        stage.do("finance", arrears.suspend, case)
    stage.do("executive", arrears.suspend, case)
    assert [(each["code"], each["rule"]) for each in answer(firm)["reasons"]] == [("suspended", "206(a)")]

    post(firm, "40", upfront=True)  # a newer debt does not keep it suspended
    pay(stage, "499.99", invoice.reference)
    assert codes(firm) == ["suspended"]
    last = pay(stage, "0.01", invoice.reference)
    assert (fresh(case).state, open_tasks(case), codes(firm)) == ("paid", {}, [])
    assert api("firm").all("entitlements/")[0]["may_trade"]
    stage.do("finance", payments.reverse, last, reason="Returned")
    deadlines.sweep()
    assert (firm.arrears.get(state="reported").reported_at.date(), codes(firm)) == (date(2026, 5, 12), [])


def test_payment_lifts_only_the_suspension_for_arrears(stage, invoice, travel):
    travel("2026-05-04T10:00:00-04:00")
    deadlines.sweep()
    case = stage.do("finance", arrears.give_notice, invoice.firm.arrears.get())
    travel("2026-05-12T09:00:00-04:00")
    stage.do("executive", arrears.suspend, case)
    other = stage.do("regulation", measures.suspend, invoice.firm, grounds="Capital", summary=True)
    stage.do("finance", payments.record_payment, invoice, amount="500", received_on="2026-05-12", reference="W")
    assert (fresh(case.suspension).state, fresh(other).state, codes(invoice.firm)) == (
        "lifted",
        "in_force",
        ["suspended"],
    )


def test_paying_on_the_thirtieth_day_is_in_time(stage, invoice, travel):
    travel("2026-05-01T23:59:59-04:00", tick=False)
    pay(stage, "500", invoice.reference)
    travel("2026-05-03T10:00:00-04:00")
    deadlines.sweep()
    assert not invoice.firm.arrears.exists()


def test_one_payment_may_cover_two_draft_files_and_finance_hears_if_one_is_overtaken(stage, invoice, travel):
    paid_for(stage, "firm")
    post(invoice.firm, "70")
    travel("2026-04-01T10:00:00-04:00")
    drafts.produce_those_due()
    later = invoice_of(invoice.firm, bill(stage))
    travel("2026-04-11T10:00:00-04:00")
    drafts.produce_those_due()
    first, second = DraftFile.objects.order_by("pk")
    pay(stage, "5", f"{later.reference}-2026")
    assert (len(open_tasks(first)), len(open_tasks(second))) == (1, 2)
    pay(stage, "570", f"{second.reference}, {first.reference}")
    assert (fresh(first).state, fresh(second).state, ledger.owed_by(invoice.firm)) == ("paid", "paid", -5)


def test_a_payment_for_more_than_it_quotes_leaves_the_disputed_amount_for_last(stage, invoice):
    line, other = invoice.lines.get(), post(invoice.firm, "300", upfront=True)
    dispute = stage.do("firm", disputes.dispute, line, amount="120", reason="Wrong")
    pay(stage, "680", invoice.reference, reference="WIRE")
    assert (fresh(line).balance, fresh(other).balance) == (120, 0)
    with refused("invalid"):
        stage.do("finance", charges.record_payment, line, amount="1", received_on="2026-03-02", reference="wire")
    stage.do("finance", disputes.reject, dispute, reason="It is right.")
    stage.do("firm", disputes.dispute, line, amount="120", reason="Still wrong")
    assert holds.on_invoice(fresh(invoice)) == 0


def test_the_statement_shows_each_invoices_total_and_every_report_exports(stage, invoice, travel, api, web):
    post(invoice.firm, "70")
    travel("2026-04-01T10:00:00-04:00")
    bill(stage)
    address = f"firms/{invoice.firm.public_id}/"
    last = api("firm").get(f"{address}statement/")["movements"][-1]
    assert (last["amount"], last["balance"], "$70.00, of which $70.00" in last["description"]) == (
        "0.00",
        "570.00",
        True,
    )
    for page in (f"{address}statement", f"{address}month-so-far", "ageing", "income", "fee-schedule"):
        for kind, start in (("csv", b"\xef"), ("xlsx", b"PK"), ("pdf", b"%PDF")):
            assert web("finance").get(f"/{page}/?export={kind}").getvalue().startswith(start), (page, kind)
