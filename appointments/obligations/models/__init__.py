from appointments.obligations.models.findings import EquityReport, Evaluation, Finding, Rating, Score
from appointments.obligations.models.reports import Outage, QuotingDay, Summary

__all__ = ["EquityReport", "Evaluation", "Finding", "Outage", "QuotingDay", "Rating", "Score", "Summary"]
