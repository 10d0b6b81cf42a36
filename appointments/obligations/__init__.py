"""What a market maker owes: quotes, volume within its appointments, and equity."""
