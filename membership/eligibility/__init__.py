"""Whether a firm may trade, at any instant, and the trading system's snapshot of that."""
