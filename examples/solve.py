"""Read an instance, prove its best tour, and save it. Run from the top folder: python examples/solve.py"""

from pathlib import Path

import gtsp_mip as gtsp

instance = gtsp.read(Path(__file__).with_name("demo.gtsp"))
result = gtsp.solve(instance, time_limit=60)
print(result)
gtsp.write(result, "demo.tour")
