"""Market makers: their registration, appointments, obligations and risk settings."""
