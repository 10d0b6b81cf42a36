"""A market maker's trading accounts, its own and joint ones."""
