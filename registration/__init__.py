"""Registering the people who work for members."""
