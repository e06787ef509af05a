"""Solve one MIP cold, from each of two heuristics, and from a tour of your own."""

import gtsp_mip as gtsp

instance = gtsp.generate(15, 5, seed=2)
first_nodes = [cluster[0] for cluster in instance.clusters]

for start in (None, "moment", "vns", first_nodes):
    result = gtsp.solve(instance, "kara-f1", warm_start=start)
    print(f"{result.warm_start}: {result.status} {result.cost:g}, {result.nodes} nodes, {result.seconds:.2f} s")
