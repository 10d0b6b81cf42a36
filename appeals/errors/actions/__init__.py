from appeals.errors.actions import officials, parties

__all__ = ["officials", "parties"]
