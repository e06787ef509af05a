"""Hand a model with a side constraint to Pyomo, and add another one there."""

import pyomo.environ as pyo

import gtsp_mip as gtsp

instance = gtsp.generate(15, 5, asymmetric=True, seed=3)
model = gtsp.build(instance, "kara-f1")
w = model["w"]  # w[p, q] is 1 if the tour goes straight from cluster p to cluster q
model.add(w[3, 1] + w[1, 3] == 1, "neighbours")

m = gtsp.to_pyomo(model)
print(m.neighbours.expr)
m.two_is_last = pyo.Constraint(expr=m.w[2, 0] == 1)
pyo.SolverFactory("appsi_highs").solve(m, options={"mip_rel_gap": 0})

tour = gtsp.tour_from(model, m)
print("clusters", instance.cluster_of[list(tour)], "cost", gtsp.check(instance, tour))
