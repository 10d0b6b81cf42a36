"""Permits, MPIDs, postings, requests and transfers."""
