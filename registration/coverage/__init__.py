"""Whether a firm has the people that its rulebook requires."""
