"""The fee schedule, charges and payments."""
