"""The notices and reports that a member files."""
