from membership.billing.models.fees import ClassGroup, Fee
from membership.billing.models.instructions import PaymentInstructions
from membership.billing.models.invoices import CreditNote, Invoice
from membership.billing.models.ledger import Account, Allocation, Charge, Entry, Payment
from membership.billing.models.write_offs import WriteOff, WrittenOffPart

__all__ = ["Account", "Allocation", "Charge", "ClassGroup", "CreditNote", "Entry", "Fee", "Invoice", "Payment"]
__all__ += ["PaymentInstructions", "WriteOff", "WrittenOffPart"]
