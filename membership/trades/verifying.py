"""What the trading system reported, and each correction of it, is chained day by day."""

from membership.trades.arrivals import settled_key
from membership.trades.models import Correction, Execution, Exercise, ExerciseCorrection
from portal.audit.days import chain_by_day

chain_by_day(Execution, "executed_at", settled_key)
chain_by_day(Exercise, "exercised_on", settled_key)
chain_by_day(Correction, "executed_at", settled_key)
chain_by_day(ExerciseCorrection, "made_at", settled_key)
