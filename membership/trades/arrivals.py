"""How far a cursor over the trading system's rows may safely go.

A file of executions and the live feed load side by side, so a row can commit after one with a higher key. Other tables'
loads take turns, and commit their keys in order.
"""

from django.db.models import Model

from membership.trades.models import Execution
from portal.casework import locks
from portal.prepared import Statement, together


def last_and_settled_keys(model: type[Model]) -> tuple[int, int]:
    # In this order: a load that has not committed when the last key is read is either marked, or has committed since.
    last = Statement(f"SELECT coalesce(max(id), 0) FROM {model._meta.db_table}", result=lambda rows: rows[0][0])
    key, loading = together(last, locks.earliest_load())
    return key, key if loading is None or model is not Execution else min(key, loading)


def settled_key(model: type[Model]) -> int:
    """The highest key at or below which nothing can still arrive."""
    return last_and_settled_keys(model)[1]
