"""Sponsored access, its authorized traders, and the exchange's directions."""
