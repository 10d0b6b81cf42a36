"""Trades that look erroneous as they arrive, the alerts about them, and the page on which a firm files."""
