from appointments.assignments.models.appointments import Appointment, Change
from appointments.assignments.models.terms import ClassTerms, LimitChange, Points, PointsTable, Zone

__all__ = ["Appointment", "Change", "ClassTerms", "LimitChange", "Points", "PointsTable", "Zone"]
