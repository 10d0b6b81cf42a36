"""Registration as a market maker."""
