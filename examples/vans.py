"""Vans with a capacity, from a CSV of made-up orders.

An order goes to a home, H, or to a locker, L. The column `demand` has its weight in kilograms.
"""

from pathlib import Path

import gtsp_mip as gtsp

orders = gtsp.read(Path(__file__).with_name("orders.csv"))
depot = orders.ids.index("Depot")

plan = gtsp.solve(orders, start=depot, vehicles=4, capacity=80)
print(f"{plan.status}: {plan.cost:.1f} km with {len(plan.routes)} vans")
for stops, kilometres, load in zip(plan.route_stops, plan.route_costs, plan.route_loads):
    print(f"  {kilometres:4.1f} km, {load:.0f} kg:", " > ".join(stops))
gtsp.write(plan, "vans.csv")
gtsp.plot_tour(plan).figure.savefig("vans.png")

print("With two vans,", gtsp.solve(orders, start=depot, vehicles=2, capacity=80).message)
