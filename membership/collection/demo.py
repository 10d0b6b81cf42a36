"""Three months of billing. The market maker names no one to pay for it, and overlooks an invoice."""

from datetime import date, timedelta

from membership.billing.actions import credit_notes, instructions
from membership.billing.models import Account, Charge, Invoice
from membership.collection import drafts
from membership.collection.actions import disputes, payers, payments, write_offs
from membership.collection.models import DraftFile
from membership.invoicing import runs
from membership.invoicing.demo import drafted, issued
from membership.trades.actions import correct_trade
from membership.trades.demo import a_days_trades
from portal import clock
from portal.demo.stage import Stage, Story, sample_pdf, story
from portal.rulebook.clocks import add_months


def paid_for(stage: Stage, role: str) -> None:
    payer = stage.do(role, payers.name, clearing_member=str(stage.firm("clearing_member").public_id))
    if role != "clearing_member":
        stage.do("clearing_member", payers.agree, payer)


def drawn(stage: Stage) -> None:
    drafts.produce_those_due()
    for file in DraftFile.objects.filter(state=DraftFile.State.OPEN):
        arrival = {"amount": file.total, "received_on": clock.today(), "reference": f"OCC-{file.pk:06}"}
        stage.do("finance", payments.record_draft_payment, file, **arrival)


def wired(stage: Stage, invoice: Invoice, short: int = 0) -> None:
    arrival = {"amount": invoice.balance - short, "received_on": clock.today(), "reference": f"WIRE-{invoice.pk:06}"}
    stage.do("finance", payments.enter, quoting=invoice.reference, **arrival)


BANK_DETAILS = {
    "beneficiary": "Example Options Exchange LLC",
    "bank": "First Fictional Bank (not a real bank)",
    "routing_number": "000000000",
    "account_number": "0000-EXAMPLE",
    "address": "1 Make-Believe Plaza\nNowhere, NY 00000",
    "email": "billing@exchange.example",
    "phone": "+1 212 555 0100",
}


@story
def bank_details(stage: Stage) -> Story:
    yield 300
    stage.do("finance", instructions.set_instructions, **BANK_DETAILS)


@story
def three_months(stage: Stage) -> Story:
    now = clock.now()
    first, second, this = (add_months(clock.today().replace(day=1), months) for months in (-2, -1, 0))

    def ago(month: date, days: int) -> float:
        return (now - clock.midnight(month) - timedelta(days=days, hours=17)) / timedelta(days=1)

    yield ago(first, -6)
    for role in ("clearing_member", "member", "leaving_member"):
        paid_for(stage, role)
    issued(stage, drafted(stage, "monthly"))
    yield ago(first, 0)
    drawn(stage)
    yield ago(first, 22)
    a_days_trades(stage, "A", most=3000)
    yield ago(second, -6)
    issued(stage, drafted(stage, "monthly"))
    wired(stage, invoice := stage.firm("market_maker").invoices.latest("pk"), short=15)
    reason = "A correspondent bank kept $15 of the wire. It is not worth chasing."
    lost = stage.do("finance", write_offs.propose_write_off, invoice, amount="15", reason=reason)
    stage.do("executive", write_offs.approve, lost)
    yield ago(second, 1)
    issued(stage, drafted(stage, "trading"))
    if unpaid := stage.firm("market_maker").invoices.filter(kind="trading", state="open").first():
        wired(stage, unpaid)
    yield ago(second, 4)
    line = Charge.objects.filter(firm=stage.firm("member"), account=Account.TRADING).earliest("pk")
    reason = "Our records show 200 of these contracts as a test, which the exchange asked us to send."
    dispute = stage.do("billing", disputes.dispute, line, amount="80", reason=reason, file=sample_pdf("log", "Log"))
    stage.do("finance", disputes.uphold, dispute, amount="80", reason="They were part of the exchange's test.")
    stage.do("executive", credit_notes.approve, dispute.credit_note)
    yield ago(second, 12)
    drawn(stage)
    a_days_trades(stage, "B", most=3500)
    stage.do("market_control", correct_trade, source_id="A00003", outcome="nullified", reason="Both sides agreed.")
    yield ago(this, -6)
    issued(stage, drafted(stage, "monthly"))
    wired(stage, stage.firm("market_maker").invoices.latest("pk"))
    yield 0.001
    drafts.produce_those_due()
    runs.work()
