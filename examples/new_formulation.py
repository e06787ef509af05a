"""Write a formulation of your own, a single-commodity flow on arcs, and compare it with the papers'."""

import numpy as np

import gtsp_mip as gtsp


def single_flow(instance: gtsp.Instance) -> gtsp.Model:
    model, cluster, m = gtsp.Model(instance, "single-flow"), instance.cluster_of, instance.n_clusters
    i, j = np.nonzero((cluster[:, None] != cluster) & np.isfinite(instance.costs))
    each = np.arange(len(i))

    # A block named x with two indices is taken for the tour's arcs, so no decoder is needed.
    x = model.add_variables("x", (i, j), cost=instance.costs[i, j], upper=1, integer=True)
    f = model.add_variables("f", (i, j))
    # Each term is (rows, columns, coefficients).
    model.add_rows("leave", m, [(cluster[i], x.columns, 1)], equal=1)
    model.add_rows("balance", instance.n_nodes, [(i, x.columns, 1), (j, x.columns, -1)], equal=0)
    # Cluster 0 sends one unit to every other cluster, along arcs of the tour.
    model.add_rows("carry", (i, j), [(each, f.columns, 1), (each, x.columns, 1 - m)], upper=0)
    delivered = np.r_[1 - m, np.ones(m - 1)]
    model.add_rows("deliver", m, [(cluster[j], f.columns, 1), (cluster[i], f.columns, -1)], equal=delivered)
    return model


if __name__ == "__main__":
    example = gtsp.generate(15, 5, seed=1)
    print(single_flow(example))
    print(gtsp.compare(example, [single_flow, "kara-f2", "gsec"]))
    print(gtsp.solve(example, single_flow))
