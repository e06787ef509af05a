"""A morning of parcel deliveries by cargo bike. Each customer is at home, at work or served by a locker, each with its
own hours. A locker is always open, but costs as much as 3 km of riding."""

from pathlib import Path

import gtsp_mip as gtsp

day = gtsp.read(Path(__file__).with_name("delivery-day.csv"))
rules = {"start": "Depot", "time_windows": True, "node_costs": True, "speed": 20}

one_bike = gtsp.solve(day, **rules)
print(one_bike, end="\n\n")
gtsp.plot_timeline(one_bike).figure.savefig("timeline.png")

# Each customer gets one parcel, and two bikes with different boxes share them out.
parcels = {customer: int(customer != "Depot") for customer in day.cluster_ids}
print(gtsp.solve(day, demands=parcels, capacity=[5, 3], **rules), end="\n\n")

# On foot the day is impossible, and the result says why.
print(gtsp.solve(day, **rules | {"speed": 1}).message)
