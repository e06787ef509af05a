"""Put the formulations' LP bounds side by side, and look inside one fractional solution."""

import gtsp_mip as gtsp

instance = gtsp.generate(30, 7, seed=1)
print(gtsp.compare(instance))

lp = gtsp.relax(gtsp.build(instance, "kara-f1"))
for (i, j), value in lp.values["x"].items():
    print(f"x[{i}, {j}] = {value:.3f}")
