"""Finds cane that an LP solution cuts without bringing a front to it."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from canefront.models.bounds.network import Network
from canefront.models.problem import Flags, Floats, Ints

# SciPy's maximum flow takes whole numbers.
SCALE = 10_000
LEAST_BREACH = 0.05


def unreached(
    net: Network, tails: Ints, heads: Ints, flow: Floats, share: Floats
) -> Iterator[tuple[Flags, int]]:
    """Sets of nodes, each with a pile whose share cut inside is more than the flow that enters."""
    source, sink = net.nodes, net.nodes + 1
    used = flow > 1 / SCALE
    starts = net.node[len(share) :, 0]
    tails = np.append(tails[used], np.full(len(starts), source))
    heads = np.append(heads[used], starts)
    flow = np.append(flow[used], net.fronts_at_start)
    covered = np.zeros(len(share), dtype=bool)
    for p in np.argsort(-share.max(axis=1), kind="stable").tolist():
        stages = np.flatnonzero(share[p] > 1 / SCALE)
        if covered[p] or not len(stages):
            continue
        arcs = np.append(tails, net.node[p, stages]), np.append(heads, np.full(len(stages), sink))
        capacity = np.ceil(np.append(flow, share[p, stages]) * SCALE).astype(np.int32)
        graph = csr_array((capacity, np.array(arcs, dtype=np.int32)), shape=(sink + 1, sink + 1))
        result = maximum_flow(graph, source, sink)
        if result.flow_value < SCALE * (share[p].sum() - LEAST_BREACH):
            spare = (graph - result.flow) > 0
            inside = np.zeros(sink + 1, dtype=bool)
            inside[breadth_first_order(spare.T, sink, return_predecessors=False)] = True
            within = (share * (net.open & inside[net.node[: len(share)]])).sum(axis=1)
            covered |= within > 0.9 * within[p]
            yield inside[: net.nodes], p
