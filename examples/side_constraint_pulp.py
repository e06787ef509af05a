"""Hand a model with a side constraint to PuLP, and give it an objective there that is more than the tour's cost."""

import numpy as np
import pulp

import gtsp_mip as gtsp

FEE = 100  # for each stop in the north

instance = gtsp.generate(15, 5, layout="random", seed=3)
west = np.flatnonzero(instance.points[:, 0] < 500)
is_north = instance.points[:, 1] > 500

model = gtsp.build(instance, "kara-f1")
model.add(model.visits(west).sum() <= 1, "west")

m = gtsp.to_pulp(model)
m.setObjective(m.objective + pulp.lpSum(FEE * x for (i, _), x in m.x.items() if is_north[i]))
m.solve(pulp.HiGHS(msg=False, gapRel=0))

tour = gtsp.tour_from(model, m)
print("tour", tour, "in the west", np.intersect1d(tour, west), "cost without fees", gtsp.check(instance, tour))
