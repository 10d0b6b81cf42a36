"""Registrations, exams, continuing education and trading representatives."""
