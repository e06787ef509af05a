"""Tours from the LP's solutions. `rounding` has the usual way, and the other files fit it to their problems."""
