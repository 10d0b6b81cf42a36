"""Risk settings and kill-switch instructions. The trading system enforces them."""
