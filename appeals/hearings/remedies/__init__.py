"""What relief does to each lower app's matters. It goes through their own actions."""

from appeals.hearings.remedies import errors, markets, members, people

__all__ = ["errors", "markets", "members", "people"]
