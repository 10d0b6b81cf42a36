from membership.applications.actions import applicant, decisions, review

__all__ = ["applicant", "decisions", "review"]
