"""One adapter for each library, the process in which they run, and the row-generation loop."""

# The part of a solver's name before any colon: the module with its `solve(job, report)`.
ADAPTERS = {"highs": "highs", "cbc": "pulp_adapter", "pulp": "pulp_adapter", "pyomo": "pyomo_adapter"}
SOLVERS = ("highs", "cbc", "pyomo:NAME", "pulp:NAME")
