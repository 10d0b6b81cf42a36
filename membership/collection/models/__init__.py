from membership.collection.models.debts import Arrears, Dispute
from membership.collection.models.drafts import DraftFile, DraftItem, Payer
from membership.collection.models.statements import StatementLine

__all__ = ["Arrears", "Dispute", "DraftFile", "DraftItem", "Payer", "StatementLine"]
