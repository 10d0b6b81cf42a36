"""Contested trades and decisions, and the panels that hear them."""
