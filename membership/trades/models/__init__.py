from membership.trades.models.directory import Classification, Kind, OptionClass, Series
from membership.trades.models.trading import Execution, Exercise, TradeFlag

__all__ = ["Classification", "Execution", "Exercise", "Kind", "OptionClass", "Series", "TradeFlag"]
