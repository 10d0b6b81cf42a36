"""The API door: resources, errors, paging and idempotency."""
