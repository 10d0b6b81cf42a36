"""Related filings as one incident, on which market control sets a price once and rules once."""
