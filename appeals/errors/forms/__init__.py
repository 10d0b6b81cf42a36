"""The inputs of a review's actions."""
