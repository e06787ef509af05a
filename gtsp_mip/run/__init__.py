"""What a call knows and returns: its clock, its best tour and bound, the costs of its proof, and its result."""
