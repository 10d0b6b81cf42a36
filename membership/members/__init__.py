"""What the exchange knows of an approved firm."""
