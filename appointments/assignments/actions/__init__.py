from appointments.assignments.actions import desk, staff, zones

__all__ = ["desk", "staff", "zones"]
