"""The records: checking them, exporting one firm's, and backing them all up."""
