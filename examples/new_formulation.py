"""Write a formulation of your own, a flow that balances in each cluster, and compare it with the papers'."""

import numpy as np

import gtsp_mip as gtsp


def cluster_flow(instance: gtsp.Instance) -> gtsp.Model:
    model = gtsp.Model(instance, "cluster-flow")
    m = instance.n_clusters
    cluster = instance.cluster_of
    members = cluster == np.arange(m)[:, None]  # (clusters, nodes), so that members @ ... sums over each cluster
    arcs = np.nonzero((cluster[:, None] != cluster) & np.isfinite(instance.costs))

    # A block named x with two indices is taken for the tour's arcs, so no decoder is needed.
    model.add_variables("x", arcs, cost=instance.costs[arcs], upper=1, integer=True)
    model.add_variables("f", arcs)
    x = model["x"]  # (nodes, nodes), with 0 where there is no arc
    f = model["f"]

    model.add(members @ x.sum(axis=1) == 1, "leave")
    model.add(x.sum(axis=0) == x.sum(axis=1), "balance")
    # Cluster 0 sends one unit to every other cluster, along arcs of the tour.
    model.add(f <= (m - 1) * x, "carry")
    delivered = np.r_[1 - m, np.ones(m - 1)]
    model.add(members @ (f.sum(axis=0) - f.sum(axis=1)) == delivered, "deliver")
    return model


if __name__ == "__main__":
    example = gtsp.generate(15, 5, seed=1)
    print(cluster_flow(example))
    print(gtsp.compare(example, [cluster_flow, "single-flow", "gsec"]))
    print(gtsp.solve(example, cluster_flow))
