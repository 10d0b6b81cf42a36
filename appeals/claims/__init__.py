"""Members' claims for losses from the exchange's malfunctions, and their payment within the caps."""
