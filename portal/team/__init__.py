"""Colleagues, invitations and API tokens, for firms and for the exchange's staff."""
