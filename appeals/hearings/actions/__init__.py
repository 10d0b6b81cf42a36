from appeals.hearings import remedies
from appeals.hearings.actions import bench, clerk, parties

__all__ = ["bench", "clerk", "parties", "remedies"]
