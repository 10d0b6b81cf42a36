"""Pages that span every kind of case: home, deadlines, notices, documents, events, rules and closures."""
