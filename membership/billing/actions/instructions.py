import re
from typing import Any

from membership.billing.actions.fees import FINANCE
from membership.billing.models import PaymentInstructions
from portal.accounts.models import Firm
from portal.accounts.roles import StaffRole
from portal.casework import notices
from portal.casework.act import Act
from portal.casework.actions import action
from portal.casework.fields import Email, Line, Paragraphs
from portal.casework.forms import ActionForm
from portal.casework.refusals import Refusal

State = PaymentInstructions.State


def is_routing_number(digits: str) -> bool:
    """Nine digits, which weighted 3, 7 and 1 in turn add up to a multiple of ten."""
    if not re.fullmatch("[0-9]{9}", digits):
        return False
    return sum(int(digit) * weight for digit, weight in zip(digits, (3, 7, 1) * 3, strict=True)) % 10 == 0


class InstructionsForm(ActionForm):
    beneficiary = Line("Name on the account")
    bank = Line("Bank")
    routing_number = Line("Routing number (ABA)", max_length=11)
    account_number = Line("Account number", max_length=34)
    swift_code = Line("SWIFT code", max_length=11, required=False, help_text="For transfers from abroad.")
    address = Paragraphs("The exchange's address", rows=3, max_length=300)
    email = Email("Email for questions about a bill")
    phone = Line("Phone", max_length=40, required=False)

    def prepare(self) -> None:
        if current := PaymentInstructions.in_effect():
            self.initial.update({name: getattr(current, name) for name in PaymentInstructions.FIELDS})

    def check(self, data: dict[str, Any]) -> None:
        data["routing_number"] = re.sub("[ -]", "", data["routing_number"])
        data["swift_code"] = data["swift_code"].upper()
        if not is_routing_number(data["routing_number"]):
            self.add_error("routing_number", "This is not a routing number. Check each of its nine digits.")
        if not re.fullmatch("[A-Za-z0-9][A-Za-z0-9 -]{3,}", data["account_number"]):
            self.add_error("account_number", "Give at least four digits or letters, and no other signs but hyphens.")
        if not re.fullmatch("([A-Z]{6}[A-Z0-9]{2}([A-Z0-9]{3})?)?", data["swift_code"]):
            self.add_error("swift_code", "A SWIFT code has 8 or 11 letters and digits.")
        if data["address"].count("\n") >= 6:
            self.add_error("address", "Use at most six lines.")


@action(PaymentInstructions, label="Set the bank details", by=FINANCE, form=InstructionsForm, new=True)
def set_instructions(new: PaymentInstructions, act: Act, **details: str) -> None:
    """They show from now on every unpaid bill's page, and in new PDFs. If they replace others, every firm is told."""
    old = PaymentInstructions.in_effect()
    changed = [name for name, value in details.items() if not old or getattr(old, name) != value]
    if not changed:
        raise Refusal("unchanged", "These details are in effect already.")
    if old:
        old.state = State.REPLACED
        old.save()
        act.on(old).record("payment_instructions.replaced", f"{old} were replaced", audience=())
    for name, value in details.items():
        setattr(new, name, value)
    new.set_by, new.set_at = act.actor, act.at
    new.save()
    firms = list(Firm.objects.values_list("pk", flat=True))
    event = act.record(
        "payment_instructions.set",
        f"{new} {'have changed' if old else 'are set'}",
        audience=firms,
        notify=firms if old else (),
        staff_data={name: f"{getattr(old, name) or 'None'} → {details[name] or 'None'}" for name in changed if old},
    )
    if old:
        notices.tell_staff(StaffRole.EXECUTIVE, event)
