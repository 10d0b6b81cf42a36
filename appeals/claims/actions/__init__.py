from appeals.claims.actions import claiming, settling

__all__ = ["claiming", "settling"]
