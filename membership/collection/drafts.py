"""Produces a clearing member's draft file, and shares out its payment. The caller holds the exchange's lock."""

from collections import Counter as Tally
from decimal import Decimal
from typing import Any

from django.db.models import Sum

from membership.billing import holds, paying, payments
from membership.billing.models import Charge, Invoice, Payment
from membership.billing.rules import ZERO
from membership.collection.models import DraftFile, DraftItem, Payer
from membership.invoicing.models import Run
from portal import clock, wording
from portal.accounts.models import Firm
from portal.accounts.roles import StaffRole
from portal.casework import documents
from portal.casework.act import Act, on
from portal.casework.actions import acting
from portal.casework.models import Counter
from portal.figures import Figures

State = DraftFile.State


def drawn_on(invoice: Invoice) -> Firm | None:
    """A file that has been produced stands, whoever pays for the member now."""
    file = DraftFile.objects.filter(items__invoice=invoice, state=State.OPEN).first()
    if file:
        return file.firm
    return Firm.objects.filter(pays_for__firm=invoice.firm_id, pays_for__state=Payer.State.IN_EFFECT).first()


paying.drawn_on.append(drawn_on)


def produce_those_due() -> None:
    """Once for each run, on the day on which its invoices become payable."""
    waiting = Run.objects.filter(state=Run.State.ISSUED, collected=False)
    for run in waiting.exclude(previews__invoice__payable_on__gt=clock.today()).order_by("pk"):
        with acting(run, None) as act:
            if not run.collected:
                for clearing_member in (
                    Firm.objects.filter(pays_for__state=Payer.State.IN_EFFECT).distinct().order_by("pk")
                ):
                    produce(clearing_member, act)
                run.collected = True
                run.save()


def produce(clearing_member: Firm, act: Act) -> DraftFile | None:
    """An invoice is in one unpaid file at a time, so nothing is drawn twice."""
    members = clearing_member.pays_for.filter(state=Payer.State.IN_EFFECT).values("firm")
    invoices = Invoice.objects.filter(firm__in=members, state=Invoice.State.OPEN, payable_on__lte=act.day)
    invoices = invoices.exclude(draft_items__file__state=State.OPEN).order_by("payable_on", "pk")
    undisputed = {each: each.balance - held for each, held in holds.on_invoices(list(invoices)).items()}
    if not (total := sum(undisputed.values())):
        return None
    file = DraftFile.objects.create(
        firm=clearing_member, reference=Counter.reference("DRF"), total=total, produced_at=act.at
    )
    DraftItem.objects.bulk_create(
        DraftItem(file=file, invoice=each, amount=amount, disputed=each.balance - amount)
        for each, amount in undisputed.items()
        if amount
    )
    act, told, table = act.on(file), [clearing_member.pk], items_table(file)
    occ_number = clearing_member.profile.answers["occ_number"]
    sheet = Figures(
        "", ["Draft", "OCC number", *table.header], [[file.reference, occ_number, *row] for row in table.rows]
    )
    documents.keep(
        act, documents.csv_file(file.reference, sheet), kind="draft_file", title="Draft file (CSV)", audience=told
    )
    rule = act.rules.invoice.payer.rule
    act.record(
        "draft_file.produced", f"{file} draws {wording.money(file.total)}", rule=rule, audience=told, notify=told
    )
    title = f"Draw {wording.money(file.total)} on {clearing_member}, and record the payment"
    act.open_task("collect", title, role=StaffRole.FINANCE, rule=rule, firm_id=clearing_member.pk)
    return file


@on("invoice.paid", "invoice.changed", "invoice.written_off", "charge.disputed")
def overtaken(case: Invoice | Charge, act: Act) -> None:
    """The file may be with OCC already, so finance decides what to do."""
    invoice = case if isinstance(case, Invoice) else case.invoice
    for item in DraftItem.objects.filter(invoice=invoice, file__state=State.OPEN):
        if item.invoice.balance - holds.on_invoice(item.invoice) < item.amount:
            lost = item.invoice.write_offs.filter(approved_at__gte=item.file.produced_at).exists()
            what = "written off" if lost else "paid, credited or disputed"
            title = f"{item.invoice} is now {what}. Unless drawn, cancel this and produce another"
            rule = act.rules.invoice.payer.rule
            act.on(item.file).open_task(
                f"overtaken {item.pk}", title, role=StaffRole.FINANCE, rule=rule, firm_id=item.file.firm_id, urgent=True
            )


def items_table(file: DraftFile) -> Figures:
    items = list(file.items.select_related("invoice__firm"))
    rows: list[list[Any]] = [
        [each.invoice.firm.name, each.invoice.reference, each.invoice.payable_on, each.disputed, each.amount]
        for each in items
    ]
    total = ["Total", None, None, sum((each.disputed for each in items), ZERO), file.total]
    return Figures("What it draws", ["Member", "Invoice", "Payable", "Disputed, and left out", "Amount"], rows, total)


def pay(file: DraftFile, act: Act, *, amount: Decimal, **arrival: Any) -> list[Payment]:
    """Each member gets its part, oldest invoice first. Any excess is the clearing member's own credit."""
    had = dict(
        file.payments.filter(state=Payment.State.RECEIVED).values_list("firm").annotate(Sum("amount")).order_by()
    )
    parts: Tally[Firm] = Tally()
    left = amount
    for item in file.items.select_related("invoice__firm"):
        firm = item.invoice.firm
        covered = min(had.get(firm.pk, ZERO), item.amount)
        had[firm.pk] = had.get(firm.pk, ZERO) - covered
        part = min(item.amount - covered, left)
        parts[firm] += part  # type: ignore[assignment]
        left -= part
    parts[file.firm] += left  # type: ignore[assignment]
    made = [Payment(firm=firm, amount=part, **arrival) for firm, part in parts.items() if part]
    for payment in made:
        lines = Charge.objects.filter(firm=payment.firm, invoice__draft_items__file=file).order_by("payable_on", "pk")
        payments.receive(payment, act, list(lines))
    file.payments.add(*made)
    close(file, act, State.PAID, f"{wording.money(amount)} received for {file}")
    act.settle(firm.pk for firm in parts)
    return made


def close(file: DraftFile, act: Act, state: DraftFile.State, summary: str, **data: Any) -> None:
    file.state = state
    file.save()
    act = act.on(file)
    act.close_tasks()
    act.record(f"draft_file.{state}", summary, audience=[file.firm_id], notify=[file.firm_id], **data)
