"""Bank statements: their formats, and which of their lines are on file already."""
