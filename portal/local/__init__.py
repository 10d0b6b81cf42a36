"""Embedded servers and the process runner."""
