from appeals.hearings.models.decisions import Decision
from appeals.hearings.models.hearings import Exhibit, Hearing

__all__ = ["Decision", "Exhibit", "Hearing"]
