"""Typed rules, clocks and the trading calendar. Nothing here needs a database."""
