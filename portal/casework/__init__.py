"""Actions, events, requirements, deadlines, tasks, documents and notices."""
