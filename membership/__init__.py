"""Becoming and staying a member."""
