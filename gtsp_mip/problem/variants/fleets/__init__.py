"""Several vehicles: the problem, who drives, and what they may carry."""
