"""Fines for minor violations, what people owe on them, and each firm's and person's regulatory history."""
