from appeals.fines.actions import collecting, fining

__all__ = ["collecting", "fining"]
