"""Choosing how to split a subproblem."""

import numpy as np

from .graph import Point
from .lp import Relaxation
from .subproblem import Subproblem


def branch(lp: Relaxation, parent: Subproblem, point: Point, cutoff: float) -> tuple[Subproblem, ...]:
    """Try the most fractional nodes and pairs of clusters, and keep the split that lifts both sides most."""
    graph, options = lp.graph, []
    doubt = np.minimum(point.y, 1 - point.y)
    for node in np.argsort(-doubt)[:5]:
        if doubt[node] > 1e-6:
            options.append(parent.split_nodes(graph, np.arange(graph.n) == node))
    doubt = np.triu(np.minimum(point.adjacency, 1 - point.adjacency)).ravel()
    for pair in np.argsort(-doubt)[:5]:
        if doubt[pair] > 1e-6:
            options.append(parent.split_pair(graph, *divmod(int(pair), graph.m)))
    if not options:
        return _split_integer_point(parent, point)
    value, basis, scores = lp.objective, lp.basis(), []
    for children in options:
        gains = []
        for child in children:
            extra = child.joined[len(parent.joined) :]
            lp.add_rows(extra)
            lp.allow(child.nodes, child.edges(graph, lp.edges))
            gains.append(max(1e-6, min(lp.objective if lp.solve(100) else np.inf, cutoff) - value))
            lp.drop_rows(np.arange(len(lp.rows)) >= len(lp.rows) - len(extra))
            lp.restore(basis)
        scores.append(gains[0] * gains[1])
    return options[int(np.argmax(scores))]


def _split_integer_point(parent: Subproblem, point: Point) -> tuple[Subproblem, ...]:
    """Rounding errors left the bound short of a tour's cost: fix more of that tour, until it alone is left."""
    graph = point.graph
    choices = np.bincount(graph.cluster_of, parent.nodes)
    for node in np.flatnonzero((point.y > 0.5) & (choices[graph.cluster_of] > 1)):
        return parent.split_nodes(graph, np.arange(graph.n) == node)
    for p, q in np.argwhere(np.triu(point.adjacency) > 0.5).tolist():
        children = parent.split_pair(graph, p, q)
        if children[1].joined[-1].key not in {row.key for row in parent.joined}:
            return children
    return ()
