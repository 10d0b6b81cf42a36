"""The right of appeal that every adverse decision carries, and the one kind of case that hears them all."""
