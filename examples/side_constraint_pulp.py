"""Add a side constraint to F1 in PuLP: the tour uses at most one of the nodes in the west."""

import pulp

import gtsp_mip as gtsp

instance = gtsp.generate(15, 5, layout="random", seed=3)
model = gtsp.build(instance, "kara-f1")
west = {node for node, (x, _) in enumerate(instance.points) if x < 500}

m = gtsp.to_pulp(model)
m += pulp.lpSum(x for (i, _), x in m.x.items() if i in west) <= 1, "west"
m.solve(pulp.HiGHS(msg=False, gapRel=0))

tour = gtsp.tour_from(model, m)
print("tour", tour, "in the west", west.intersection(tour), "cost", gtsp.check(instance, tour))
