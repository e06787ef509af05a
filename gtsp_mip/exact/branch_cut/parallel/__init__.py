"""The tree on several processes. This one goes on with its own dive, and hands open subproblems to workers.

Each worker has a copy of the LP and the graph as they were after the root. A *task* is one short dive, and its report
has the subproblems that it leaves open. Nothing counts until it is reported, so a worker that dies loses only its task.
"""
