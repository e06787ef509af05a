"""The dynamic program for one route with time windows. `formulations/time-windows.md` is a lesson on it.

`labels` is the program itself. It is pruned by bounds from a relaxed graph of `states`, which `refining` makes finer
from round to round, and whose Lagrangian `multipliers` make each cluster be visited about once. Throughout, layer k
holds the paths that have made k stops after their origin.
"""
