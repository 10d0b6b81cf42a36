"""Letters of guarantee and authorization, and give-ups."""
