"""Statutory disqualification, of a person or a firm."""
