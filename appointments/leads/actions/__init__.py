from appointments.leads.actions import allocating, holding

__all__ = ["allocating", "holding"]
