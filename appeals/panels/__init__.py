"""The roster of panelists, the draw, and the vote."""
