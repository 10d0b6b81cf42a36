"""What the exchange publishes to its members, and who has acknowledged it."""
