"""Primary and lead market makers: one holder for each class."""
