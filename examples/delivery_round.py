"""A delivery round from a CSV of made-up stops. Each parcel can go to any one of its places."""

from pathlib import Path

import gtsp_mip as gtsp

stops = gtsp.read(Path(__file__).with_name("deliveries.csv"))
depot = stops.ids.index("Depot")

one_van = gtsp.solve(stops, start=depot)
print(f"One van, {one_van.cost:.1f} km:", " > ".join(one_van.stops))
gtsp.write(one_van, "round.csv")

two_vans = gtsp.solve(stops, start=depot, vehicles=2, max_stops=3)
print(f"Two vans of three stops, {two_vans.cost:.1f} km:")
for route in two_vans.routes:
    print("  ", " > ".join(stops.label(node) for node in route))
