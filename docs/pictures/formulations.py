"""Each formulation's LP solution, on the worked example and on a larger instance."""

import gtsp_mip as gtsp
from gtsp_mip.formulations import FORMULATIONS

from .panels import example, forty_nodes, panels

_MAP_INCHES = 5.6  # more than a tour needs, for the values on the arcs


def draw_all() -> None:
    instances = example("six-nodes.json"), forty_nodes()
    small, large = instances
    with panels("demo", 1) as (ax,):
        gtsp.plot_tour(gtsp.solve(example("demo.gtsp")), ax=ax)
    with panels("optimum", 2) as axes:
        for ax, instance in zip(axes, instances):
            gtsp.plot_tour(gtsp.solve(instance), ax=ax)
    with panels("fleet", 2, _MAP_INCHES, _MAP_INCHES) as (left, right):
        gtsp.plot_tour(gtsp.solve(small, start=0, vehicles=2, demands=[0, 3, 4, 2], capacity=6), ax=left)
        gtsp.plot_tour(gtsp.solve(example("orders.csv"), start=0, vehicles=4, capacity=80), ax=right)
    with panels("precedence", 2, _MAP_INCHES, _MAP_INCHES) as (left, right):
        pairs = [(1, 2), (3, 4), (5, 6)]
        gtsp.plot_tour(gtsp.solve(large, start_cluster=0, precedence=pairs), ax=left)
        gtsp.plot_relaxation(gtsp.relax(gtsp.build(large, "noon-bean", start_cluster=0, precedence=pairs)), ax=right)
    with panels("cut-families", 2, _MAP_INCHES, _MAP_INCHES) as axes:
        for ax, name in zip(axes, ("kara-f1", "kara-f1+fans")):
            gtsp.plot_relaxation(gtsp.relax(gtsp.build(large, name)), ax=ax)
    names = [name for name in FORMULATIONS if name != "fleet"]
    for name in names:
        with panels(name, 2, _MAP_INCHES, _MAP_INCHES) as axes:
            for ax, instance in zip(axes, instances):
                gtsp.plot_relaxation(gtsp.relax(gtsp.build(instance, name)), ax=ax)
    print(gtsp.compare(instances, names))  # for the table in formulations/README.md
