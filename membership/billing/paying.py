"""What a bill leads with, on its page and in its PDF: how much, by when, for what volume, and how it is paid."""

from collections.abc import Callable
from dataclasses import dataclass

from django.db.models import Sum

from membership.billing.models import Charge, Invoice, PaymentInstructions
from membership.members.queries import addressee
from portal import wording
from portal.accounts.models import Firm
from portal.casework import pdf
from portal.casework.act import Act
from portal.casework.documents import File
from portal.casework.letters import cited
from portal.records import Facts

# What finds the clearing member on which an invoice is drawn. The app that knows is higher than this one.
drawn_on: list[Callable[[Invoice], Firm | None]] = []


@dataclass(frozen=True)
class HowToPay:
    quote: str
    clearing_member: Firm | None
    instructions: PaymentInstructions | None

    @property
    def method(self) -> str:
        return "draft" if self.clearing_member else "transfer"

    @property
    def words(self) -> str:
        if self.clearing_member:
            return f"The exchange drafts it from the OCC account of {self.clearing_member}, so send no payment."
        if self.instructions:
            return f"Send a wire or ACH transfer that quotes {self.quote}."
        return f"Ask the exchange's finance staff for its bank details, and quote {self.quote} with the transfer."

    def facts(self) -> Facts:
        if not self.instructions:
            return []
        bank = [] if self.clearing_member else [*self.instructions.bank_facts(), ("Quote", self.quote)]
        return [*bank, *self.instructions.contact_facts()]


def how_to_pay(bill: Invoice | Charge) -> HowToPay | None:
    """None if nothing is to be paid on it alone. Only invoices are drafted."""
    if bill.balance <= 0 or (isinstance(bill, Charge) and not bill.upfront):
        return None
    payer = next(filter(None, (find(bill) for find in drawn_on)), None) if isinstance(bill, Invoice) else None
    return HowToPay(bill.reference, payer, PaymentInstructions.in_effect())


def volume_of(invoice: Invoice) -> int | None:
    """The contracts billed for its own month. An invoice for monthly fees has no volume."""
    if invoice.kind != Invoice.Kind.TRADING:
        return None
    own = invoice.lines.filter(key__startswith="contract:", month=invoice.month).exclude(basis__has_key="corrects")
    return own.aggregate(all=Sum("quantity", default=0))["all"]


def headline(invoice: Invoice) -> pdf.Headline:
    in_credit = invoice.total < 0 and not invoice.balance
    figures = [
        ("To your credit", wording.money(-invoice.total)) if in_credit else ("To pay", wording.money(invoice.balance))
    ]
    if invoice.balance:
        figures.append(("Payable on", wording.day(invoice.payable_on)))
    if (volume := volume_of(invoice)) is not None:
        figures.append((f"Contracts in {wording.month(invoice.month)}", f"{volume:,}"))
    return pdf.Headline(figures)


def _instructions(bill: Invoice | Charge, otherwise: str) -> list[pdf.Section]:
    current = PaymentInstructions.in_effect()
    if how := how_to_pay(bill):
        return [("How it is paid" if how.clearing_member else "How to pay", how.words), ("", how.facts())]
    return [("", otherwise), ("", current.contact_facts() if current else [])]


def lead(invoice: Invoice) -> list[pdf.Section]:
    """The first sections of an invoice's PDF."""
    return [("", headline(invoice)), *_instructions(invoice, "There is nothing to pay.")]


def charge_pdf(charge: Charge, act: Act) -> File:
    """As the charge stands now, so that it shows what is left to pay and today's bank details."""
    figures = [
        ("Credit" if charge.amount < 0 else "Amount", wording.money(abs(charge.amount))),
        ("Status", charge.status),
    ]
    if how_to_pay(charge):
        when = ("Payable on", wording.day(charge.payable_on)) if charge.payable_on else ("Payable", "Now")
        figures = [("To pay", wording.money(charge.balance)), when]
    otherwise = "There is nothing to pay."
    if charge.balance > 0:
        otherwise = f"It is paid with {charge.invoice or 'the next invoice'}."
    facts: Facts = [
        ("For", cited(charge.description, charge.rule)),
        ("Charged", charge.charged_at),
        ("Amount", charge.amount),
    ]
    if charge.amount > 0:
        met = [("Met by payments and credits", charge.paid), ("Cancelled or written off", charge.waived)]
        facts += [each for each in met if each[1]]
    sections: list[pdf.Section] = [
        ("", addressee(charge.firm)),
        ("", pdf.Headline(figures)),
        *_instructions(charge, otherwise),
        ("What it is for", facts),
    ]
    return pdf.render(act, charge.reference, str(charge), sections)
