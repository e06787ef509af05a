"""How to add a resource of your own, as variables and big-M rows. Here it is time, in minutes after 8:00.

A battery's charge or a tank's level works alike. For time itself, the keyword ``time_windows`` is far faster.
"""

from pathlib import Path

import numpy as np

import gtsp_mip as gtsp

MINUTES_PER_KM = 3
MINUTES_AT_A_STOP = 5
DAY = (0, 240)
WINDOWS = {  # the van may wait for one to open; other places are open all day
    "Parcel 1 at home": (90, 150),
    "Parcel 1 locker": (120, 240),
    "Parcel 2 at home": (0, 25),
    "Parcel 2 at work": (60, 240),
    "Parcel 3 at home": (0, 60),
    "Parcel 3 locker": (150, 240),
    "Parcel 4 at home": (30, 70),
    "Parcel 4 shop": (60, 75),
    "Parcel 5 at home": (75, 100),
}

stops = gtsp.read(Path(__file__).with_name("deliveries.csv"))
depot = stops.ids.index("Depot")
minutes = MINUTES_AT_A_STOP + MINUTES_PER_KM * stops.costs  # from the arrival at one place to that at the next
opens, closes = np.transpose([WINDOWS.get(place, DAY) for place in stops.ids])

model = gtsp.build(stops, "gsec", start=depot, directed=True)  # the costs are symmetric, but time has a direction
model.add_variables("arrival", stops.n_nodes, lower=opens, upper=closes)
arrival = model["arrival"]

# If the van goes from i to j, it is at j no sooner than it can be. Otherwise `slack` lets the row hold anyway.
i, j = np.nonzero((stops.cluster_of[:, None] != stops.cluster_of) & (np.arange(stops.n_nodes) != depot))
slack = closes[i] + minutes[i, j] - opens[j]
model.add(arrival[j] >= arrival[i] + minutes[i, j] - slack * (1 - model.travels(i, j)), "on_time")

result = gtsp.solve(model)
print(f"{result.cost:.1f} km, {result.status}; without the windows {gtsp.solve(stops, start=depot).cost:.1f} km")
times = result.value(arrival)
for stop in result.tour[1:]:
    print(f"  {8 + int(times[stop]) // 60:2}:{int(times[stop]) % 60:02}  {stops.label(stop)}")
