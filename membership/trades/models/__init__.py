from membership.trades.models.corrections import Correction, ExerciseCorrection
from membership.trades.models.directory import Classification, Kind, OptionClass, Revision, Series
from membership.trades.models.trading import Execution, Exercise, TradeFlag

__all__ = [
    "Classification",
    "Correction",
    "Execution",
    "Exercise",
    "ExerciseCorrection",
    "Kind",
    "OptionClass",
    "Revision",
    "Series",
    "TradeFlag",
]
