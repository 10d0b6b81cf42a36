"""Appointments to classes and series, and the limits on them."""
