from typing import Any

from membership.billing import issuing
from membership.billing.forms import ArrivalForm
from membership.billing.models import Invoice
from membership.billing.rules import CENT, ZERO
from membership.collection import arrears, matching, splitting
from membership.collection.models import Dispute
from membership.collection.suggestions import Suggester, whole_text
from membership.members.forms import ClearingMember
from portal import clock, wording
from portal.casework.documents import Upload
from portal.casework.fields import AnyFirm, Instant, Line, Money, Nested, Paragraphs
from portal.casework.forms import ActionForm, ReasonForm
from portal.casework.letters import cited
from portal.casework.models import Closure


class PayerForm(ActionForm):
    clearing_member = ClearingMember("Clearing member", help_text="One that clears for itself chooses itself.")


class PartForm(ActionForm):
    firm = AnyFirm("Firm")
    amount = Money("Amount in dollars", min_value=CENT)
    against = Line("To pay first", required=False, help_text="Invoices, charges or draft files.")


def _parts(help_text: str) -> Nested:
    return Nested("Parts", PartForm, many=True, row_label="Part", required=False, help_text=help_text)


class SplitForm(ActionForm):
    parts = _parts("One for each firm. With none, each firm gets what is unpaid on what the payment quotes.")

    def prepare(self) -> None:
        self.likely = [each for each in matching.likely_parts(self.case) if each.amount]
        self.initial["parts"] = [{**vars(each), "firm": str(each.firm.public_id)} for each in self.likely]

    def notes(self) -> list[str]:
        quoting = f", quoting “{self.case.quoting}”" if self.case.quoting else ""
        return [f"The parts must come to {wording.money(self.case.amount)}, the whole payment{quoting}."]

    def check(self, data: dict[str, Any]) -> None:
        data["parts"] = data["parts"] or [{**vars(each), "against": each.against[:200]} for each in self.likely]
        if fault := splitting.fault_in(data["parts"], self.case.amount):
            self.add_error("parts", fault)


class EntryForm(ArrivalForm):
    quoting = Line("What it quotes", required=False, help_text="Numbers of invoices, charges or a draft file.")
    firm = AnyFirm("Firm", required=False, help_text="Only if what it quotes does not show that.")
    parts = _parts("Only if it pays for several firms: one for each.")

    def check(self, data: dict[str, Any]) -> None:
        if data["parts"] and data["firm"]:
            self.add_error("firm", "Name one firm, or give parts, but not both.")
        elif data["parts"] and (fault := splitting.fault_in(data["parts"], data["amount"])):
            self.add_error("parts", fault)


class BillPaymentForm(ArrivalForm):
    def prepare(self) -> None:
        super().prepare()
        bill = self.case
        self.initial["amount"] = (
            bill.balance if isinstance(bill, Invoice) else max(bill.total - bill.received, 0) or None
        )


class MatchForm(ActionForm):
    firm = AnyFirm("Firm")
    against = Line(
        "To pay first", required=False, help_text="Invoices, charges or a draft file. Otherwise the oldest debts."
    )

    from_query = ("firm", "against")

    def prepare(self) -> None:
        if (
            not self.is_bound
            and "firm" not in self.initial
            and len(best := Suggester().for_payment(self.case).best) == 1
        ):
            self.initial.update(firm=str(best[0].firm.public_id), against=best[0].against)

    def notes(self) -> list[str]:
        quoting = f", quoting “{text}”" if (text := whole_text(self.case)) else ""
        return [f"{wording.money(self.case.amount)} arrived on {wording.day(self.case.received_on)}{quoting}."]


class ReversalForm(ReasonForm):
    def prepare(self) -> None:
        if item := self.case.statement_lines.filter(amount__lt=0).last():
            self.initial["reason"] = f"The bank returned it on {wording.day(item.day)}."


class EvidenceForm(ActionForm):
    file = Upload("Document")


class DisputeForm(ReasonForm):
    amount = Money("Amount in dispute", min_value=CENT)
    file = Upload("Document", required=False)

    field_order = ["amount"]

    def prepare(self) -> None:
        self.most = self.initial["amount"] = issuing.creditable(self.case)

    def notes(self) -> list[str]:
        until = self.case.invoice.dispute_by
        window = cited(wording.instant(until), self.rules.invoice.dispute.rule)
        late = f"The time for a dispute ended {window}. You can still file, but the amount is collected meanwhile."
        in_time = f"You have until {window}. The amount is left out of draft files until finance decides."
        if self.case.amount < 0 or self.case.disputes.filter(state=Dispute.State.REJECTED).exists():
            in_time = f"You have until {window}. A dispute of a rebate, or one filed again, holds nothing back."
        elif self.most is not None and (unpaid := self.case.invoice.balance) < self.most:
            in_time += f" No more can be left out than is unpaid on the invoice: {wording.money(unpaid)}."
        return [
            f"{self.case.description}: {wording.money(self.case.amount)}.",
            late if clock.now() > until else in_time,
        ]

    def check(self, data: dict[str, Any]) -> None:
        if self.most is not None and data["amount"] > self.most:
            self.add_error(
                "amount", f"Only {wording.money(max(self.most, ZERO))} of this line is not yet credited or corrected."
            )


class UpholdForm(ActionForm):
    amount = Money("Credit in dollars", min_value=CENT)
    reason = Paragraphs("Grounds", help_text="The decision and the credit note show these.")

    def prepare(self) -> None:
        self.initial["amount"] = self.case.amount

    def check(self, data: dict[str, Any]) -> None:
        if data["amount"] > self.case.amount:
            self.add_error("amount", f"Only {wording.money(self.case.amount)} is in dispute.")


class WriteOffForm(ActionForm):
    amount = Money("Amount in dollars", min_value=CENT)
    reason = Paragraphs("Reason", help_text="Only staff read this.")

    def prepare(self) -> None:
        self.initial["amount"] = self.case.balance

    def notes(self) -> list[str]:
        unpaid = f"{self.case.firm} has {wording.money(self.case.balance)} still to pay on {self.case.reference}."
        return [f"{unpaid} If the amount was wrong, propose a credit note instead."]


class SuspensionForm(ActionForm):
    def notes(self) -> list[str]:
        return [f"{self.case.firm} owes {arrears.owed_words(self.case)}."]


class NoticeForm(SuspensionForm):
    pay_by = Instant(
        "Pay by", future=True, required=False, help_text="Exchange time. Leave it blank for the usual notice."
    )
    why_short = Line("If that is sooner than usual, why it is reasonable", required=False)

    def prepare(self) -> None:
        self.usual = self.rules.invoice.notice.due(clock.now(), Closure.calendar(self.rules))

    def notes(self) -> list[str]:
        return [*super().notes(), f"The usual notice runs to {wording.instant(self.usual)}."]

    def check(self, data: dict[str, Any]) -> None:
        data["pay_by"] = data["pay_by"] or self.usual
        if data["pay_by"] < self.usual and not data["why_short"]:
            self.add_error("why_short", "Notice must be reasonable. Say why less than the usual is.")
