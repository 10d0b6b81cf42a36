from membership.collection.actions import arrears, disputes, payers, payments, write_offs

__all__ = ["arrears", "disputes", "payers", "payments", "write_offs"]
