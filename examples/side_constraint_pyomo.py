"""Add a precedence constraint to F1 in Pyomo: cluster 3 comes before cluster 1."""

import pyomo.environ as pyo

import gtsp_mip as gtsp

instance = gtsp.generate(15, 5, asymmetric=True, seed=3)
model = gtsp.build(instance, "kara-f1")

m = gtsp.to_pyomo(model)
m.precedence = pyo.Constraint(expr=m.u[3] + 1 <= m.u[1])  # u counts the visits after cluster 0
pyo.SolverFactory("appsi_highs").solve(m, options={"mip_rel_gap": 0})

tour = gtsp.tour_from(model, m)
print("clusters", instance.cluster_of[list(tour)], "cost", gtsp.check(instance, tour))
