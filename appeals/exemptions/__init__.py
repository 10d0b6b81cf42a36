"""Exemptions from the requirements that the rulebook lets the exchange waive, and their public register."""
