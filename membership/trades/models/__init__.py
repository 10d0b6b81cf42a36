from membership.trades.models.corrections import Correction, ExerciseCorrection
from membership.trades.models.directory import Classification, Kind, OptionClass, OtherRoot, Revision, Series
from membership.trades.models.trading import Execution, Exercise, TradeFlag

__all__ = [
    "Classification",
    "Correction",
    "Execution",
    "Exercise",
    "ExerciseCorrection",
    "Kind",
    "OptionClass",
    "OtherRoot",
    "Revision",
    "Series",
    "TradeFlag",
]
