"""An inspection flight on one battery: which masts to photograph, from which side, and in what order.

A mast may be photographed from any of four viewpoints. Its prize is the days since it was last seen.
"""

import numpy as np

import gtsp_mip as gtsp

SPEED = 10  # metres in a second
HOVER = 20  # seconds at a viewpoint
MASTS = 16

rng = np.random.default_rng(4)
masts = rng.uniform(-900, 900, (MASTS, 2))
sides = {"east": (60, 0), "north": (0, 60), "west": (-60, 0), "south": (0, -60)}
points = [(0, 0), *(mast + offset for mast in masts for offset in sides.values())]
labels = ["base", *(f"mast {number}" for number in range(MASTS) for _ in sides)]
ids = ["base", *(f"{number} {side}" for number in range(MASTS) for side in sides)]
field = gtsp.Instance.from_points(np.array(points) / SPEED, labels, ids=ids)  # so that costs are seconds

# Mast 5 has a reported fault. It has no prize, which means that it must be visited.
days = {f"mast {number}": int(rng.integers(5, 90)) for number in range(MASTS) if number != 5}
hovering = dict.fromkeys(ids[1:], HOVER)

for battery in (90, 300, 600):
    flight = gtsp.solve(field, start="base", prizes=days, budget=battery, node_costs=hovering)
    if flight.stops is None:
        print(f"{battery} s: {flight.message}")
    else:
        print(f"{battery} s: {flight.status}, {flight.objective:.0f} days in {flight.cost:.0f} s")
        print("   ", " > ".join(map(str, flight.stops)))
gtsp.plot_tour(flight).figure.savefig("flight.png")
