from membership.collection.actions import arrears, disputes, payers, payments

__all__ = ["arrears", "disputes", "payers", "payments"]
