"""The public functions, which join problems, heuristics, formulations and solvers."""
