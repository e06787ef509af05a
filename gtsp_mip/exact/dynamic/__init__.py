"""The dynamic program over sets of clusters. `formulations/dynamic-program.md` is a lesson on it.

Throughout, n counts the nodes that are left and m the clusters. Cluster 0 holds the origins, where tours begin. Work is
counted, never timed, so that runs repeat. One unit of it takes about a second.
"""
