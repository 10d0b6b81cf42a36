"""Forms U4 and U5."""
