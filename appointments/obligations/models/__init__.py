from appointments.obligations.models.findings import EquityReport, Evaluation, Finding, Rating, Score
from appointments.obligations.models.reports import Outage, QuotingDay, Summary
from appointments.obligations.models.volume import QuarterVolume

__all__ = [
    "EquityReport",
    "Evaluation",
    "Finding",
    "Outage",
    "QuarterVolume",
    "QuotingDay",
    "Rating",
    "Score",
    "Summary",
]
