from membership.billing.actions import charges, credit_notes, instructions, schedules
from membership.billing.actions.charges import record_payment
from membership.billing.actions.fees import FINANCE, approve, propose, reject

__all__ = ["FINANCE", "approve", "charges", "credit_notes", "instructions", "propose", "record_payment", "reject"]
__all__ += ["schedules"]
