from membership.billing.conditions import ClassGroup
from membership.billing.models.fees import Fee
from membership.billing.models.instructions import PaymentInstructions
from membership.billing.models.invoices import CreditNote, Invoice
from membership.billing.models.ledger import Account, Allocation, Charge, Entry, Payment
from membership.billing.models.schedules import FeeSchedule
from membership.billing.models.write_offs import WriteOff, WrittenOffPart

__all__ = ["Account", "Allocation", "Charge", "ClassGroup", "CreditNote", "Entry", "Fee", "Invoice", "Payment"]
__all__ += ["FeeSchedule", "PaymentInstructions", "WriteOff", "WrittenOffPart"]
