"""TSPLIB's format, and those that grew from it."""
