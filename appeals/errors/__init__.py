"""Obvious and catastrophic errors, from the filing to the panel's decision."""
