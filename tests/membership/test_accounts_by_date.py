"""The journal's service month and value date, and ageing as of any day."""

from datetime import date

import pytest

from membership.billing import charging, old_entries
from membership.billing.actions import charges, credit_notes
from membership.billing.models import Entry
from membership.collection.actions import disputes, payments, write_offs
from portal import clock
from portal.audit import verifying
from portal.casework import sequencer
from portal.casework.actions import acting
from tests.billing import bill, pay, post
from tests.collecting import invoiced, line
from tests.helpers import trading_firm
from tests.portal.test_records import as_the_superuser
from tests.scenes import scene

JANUARY = date(2026, 1, 1)


def credited(stage, charge, amount):
    note = stage.do("finance", credit_notes.propose_credit_note, charge, amount=amount, reason="Wrong")
    stage.do("executive", credit_notes.approve, note)


@pytest.fixture
@scene
def invoice(stage):
    """Booked on 2 March: February's trading, a correction for January, a credit, and money that came on the 1st."""
    invoice = invoiced(trading_firm(stage), "900", "0", line("-40", month=JANUARY, label="Late"), "-100")
    credited(stage, invoice.lines.get(amount=900), "25")
    arrival = {"amount": "70", "received_on": "2026-03-01", "reference": "W"}
    stage.do("finance", payments.enter, quoting=invoice.reference, **arrival)
    bill(stage, "monthly")
    return invoice


def test_the_journal_gives_each_entrys_service_month_and_value_date(stage, invoice, api, web):
    dated = {each["amount"]: (each["service_month"], each["value_date"]) for each in api("firm").all("journal/")[:6]}
    assert dated == {
        "900.00": ("2026-02-01", "2026-02-28"),
        "100.00": ("2026-02-01", "2026-02-28"),
        "25.00": ("2026-02-01", "2026-02-28"),
        "40.00": ("2026-01-01", "2026-01-31"),
        "70.00": (None, "2026-03-01"),
        "500.00": ("2026-04-01", "2026-04-01"),
    }
    for query in ({"service_month": "2026-01"}, {"value_to": "2026-01-31"}):
        assert [each["amount"] for each in api("finance").all("journal/", **query)] == ["40.00"]
    header, row = web("finance").get("/journal/?service_month=2026-01&export=csv").getvalue().decode().splitlines()
    assert header.endswith("Service month,Value date") and row.endswith("2026-01,2026-01-31")
    assert "Enter a month" in web("finance").get("/journal/?service_month=soon").text


def test_februarys_trading_is_februarys_income(stage, invoice, api, web):
    def earned(**query):
        return {each["account"]: each["amount"] for each in api("finance").all("income/", **query)}

    february, period = {"trading": "875.00", "rebates": "-100.00"}, {"from_day": "2026-02-01", "to_day": "2026-02-28"}
    assert earned(service_month="2026-02") == earned(**period, dated_by="value_date") == february
    assert earned(**period) == {}
    trading = next(each for each in api("finance").all("income/") if each["account"] == "trading")
    assert [tuple(each.values()) for each in trading["months"]] == [("2026-01-01", "-40.00"), ("2026-02-01", "875.00")]
    assert "February 2026,775.00" in web("finance").get("/income/?service_month=2026-02&export=csv").getvalue().decode()
    for address in ("income/?service_month=2026-13", "journal/?service_month=0001-01", "ageing/?on=9999-12-31"):
        api("finance").get(address, 400)
    assert [web("finance").get(each).status_code for each in ("/income/?dated_by=x", "/ageing/?on=x")] == [400, 400]


@pytest.mark.parametrize("chained_before_the_upgrade", [False, True])
def test_verify_notices_an_altered_date(stage, invoice, monkeypatch, chained_before_the_upgrade):
    with monkeypatch.context() as patch:
        if chained_before_the_upgrade:
            patch.setattr(Entry, "ADDED", ())
        sequencer.witness_pending()
    assert verifying.faults() == []
    as_the_superuser(
        "UPDATE billing_entry SET service_month = '2026-03-01' WHERE amount = 900",
        "UPDATE billing_entry SET value_date = '2026-03-02' WHERE amount = 70",
    )
    assert [each.endswith("has been altered.") for each in verifying.faults()] == [True, True]


def test_old_entries_are_dated_as_new_ones_are(stage, invoice, travel):
    fee = post(invoice.firm, "40", upfront=True)
    travel("2026-04-30T23:00:00-04:00")
    with acting(fee, None) as act:
        charging.cancel_balance(fee, act, "No longer due")
    post(invoice.firm, "15")
    stray = stage.do("finance", payments.enter, amount="5", received_on="2026-04-09", reference="X")
    stage.do("finance", payments.match, stray, firm=str(invoice.firm.public_id))
    stage.do("finance", payments.reverse, stray, reason="Returned")
    assert old_entries.misdated(Entry.objects.values_list("pk", flat=True)) == []


def test_ageing_of_a_past_day_is_what_it_was_on_that_day(stage, invoice, travel, api, web):
    firm, finance, made = invoice.firm, api("finance"), {}

    def cancel():
        with acting(made[1], None) as act:
            charging.cancel_balance(made[1], act, "No longer due")

    steps = [
        lambda: stage.do("firm", disputes.dispute, invoice.lines.get(amount=900), amount="300", reason="Wrong"),
        lambda: post(firm, "80", upfront=True),
        lambda: pay(stage, "30", made[1].reference),
        lambda: pay(stage, "2000"),
        cancel,
        lambda: stage.do("finance", payments.match, made[3], firm=str(firm.public_id)),
        lambda: stage.do("finance", charges.record_refund, firm, amount="10", reference="OUT"),
        lambda: stage.do("finance", payments.reverse, made[3], reason="Returned"),
        lambda: stage.do("finance", disputes.reject, made[0], reason="It is right."),
        lambda: credited(stage, invoice.lines.get(amount=900), "60"),
        lambda: stage.do("finance", write_offs.propose_write_off, invoice, amount="200", reason="Lost"),
        lambda: stage.do("executive", write_offs.approve, made[10]),
        lambda: stage.do("finance", write_offs.reinstate, made[10], reason="Found"),
    ]
    then = {date(2026, 3, 1): []}
    for number, step in enumerate(steps):
        travel(f"2026-{3 + number // 4:02}-{3 + number % 4 * 8:02}T22:30:00-05:00")
        made[number] = step()
        then[clock.today()] = finance.all("ageing/")
    travel("2026-07-01T10:00:00-04:00")
    for day, rows in then.items():
        assert finance.all("ageing/", on=day) == rows, day
    (own,) = api("firm").all("ageing/", on="2026-03-03")
    assert (own["not_yet_payable"], own["disputed"]) == ("1165.00", "300.00")
    assert "Firm Trading LLC,1165.00" in web("finance").get("/ageing/?on=2026-03-03&export=csv").getvalue().decode()
