from membership.permits.actions import permits, requests, transfers

__all__ = ["permits", "requests", "transfers"]
