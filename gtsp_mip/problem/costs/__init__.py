"""The size of costs: what "optimal" means, and the rewriting that lets floating point prove it."""
