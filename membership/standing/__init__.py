"""Suspension, restriction, conditions, termination and resignation."""
