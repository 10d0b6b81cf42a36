"""Applications for membership, from draft to decision."""
