from membership.standing.actions import measures, resignations

__all__ = ["measures", "resignations"]
