"""The compiled parts of the routing bound: the network's arcs, and Wong's dual ascent on them."""

from typing import NamedTuple

import numpy as np

from canefront.models.arrays import Floats, Ints
from canefront.models.search.native import entry_point, kernel

# An arc with less slack than this is saturated.
TIGHT = 1e-7
# Small cuts are raised first. The size that counts as small grows by this factor.
GROWTH = 1.1


class Arcs(NamedTuple):
    """By node, its cheapest ways in. The last column stands for all the rest, from the root."""

    tail: Ints
    slack: Floats


class Layer(NamedTuple):
    """The nodes that one pool can move from in one stage. Those of the stage itself come last."""

    node: Ints
    block: Ints
    # The first so many are starts, and the first `earlier` are not of this stage.
    starts: int
    earlier: int
    # For an earlier node, the place of its pile's node in this stage, or -1.
    stays_as: Ints
    # The hours of a trip into each node that the relaxation has charged for.
    entry_trip_h: Floats


class Choices(NamedTuple):
    """By pile: the node of each layer, or -1, and the regret of cutting all of the pile there."""

    node: Ints
    regret: Floats
    standover_regret: Floats


@entry_point
def connect(
    arcs: Arcs,
    potential: Floats,
    layer: Layer,
    km: Floats,
    hours: Floats,
    prices: Floats,
    room: Ints,
) -> None:
    """Fills in the arcs into a layer. Dijkstra's method lowers potentials until none is negative.

    `prices` are those of a km, an hour of a trip, a move, and the front's time on an hour's trip.
    """
    size, root = len(layer.node), arcs.tail.shape[1] - 1
    settled, dearest = room[0], room[1]
    for j in range(layer.earlier, size):
        settled[j] = dearest[j] = 0
        for k in range(root + 1):
            arcs.slack[layer.node[j], k] = np.inf
    for turn in range(size):
        i = turn
        if turn >= layer.earlier:
            lowest = np.inf
            for j in range(layer.earlier, size):
                if not settled[j] and potential[layer.node[j]] < lowest:
                    i, lowest = j, potential[layer.node[j]]
            settled[i] = 1
        first, end, origin = layer.earlier, size, layer.block[i]
        if layer.stays_as[i] >= 0:
            first, end = layer.stays_as[i], layer.stays_as[i] + 1
        for j in range(first, end):
            if j == i:
                continue
            tail, head, target = layer.node[i], layer.node[j], layer.block[j]
            cost = potential[tail]
            if origin != target and origin != len(km) - 1:
                trip_h = hours[origin, target]
                cost += prices[0] * km[origin, target] + prices[1] * trip_h + prices[2]
                cost += prices[3] * (trip_h - layer.entry_trip_h[j])
            potential[head] = min(potential[head], cost)
            k = dearest[j]
            if i >= layer.starts and cost < arcs.slack[head, k]:
                cost, arcs.slack[head, k] = arcs.slack[head, k], cost
                tail, arcs.tail[head, k] = arcs.tail[head, k], tail
                for other in range(root):
                    if arcs.slack[head, other] > arcs.slack[head, k]:
                        k = other
                dearest[j] = k
            if cost < arcs.slack[head, root]:
                arcs.slack[head, root], arcs.tail[head, root] = cost, tail
    for j in range(layer.earlier, size):
        for k in range(root + 1):
            arcs.slack[layer.node[j], k] -= potential[layer.node[j]]


@kernel
def _cut(arcs: Arcs, choices: Choices, p: int, stamp: int, room: Ints, whole: bool) -> int:
    """Lists the nodes from which saturated arcs lead to the pile, each with the next on its way.

    Returns how many, or -1 on reaching the root unless the `whole` list is wanted.
    """
    mark, queue, onward = room[0], room[1], room[2]
    root, size, done = arcs.tail.shape[1] - 1, 0, 0
    for layer in range(choices.node.shape[1]):
        node = choices.node[p, layer]
        if node >= 0 and choices.regret[p, layer] <= TIGHT:
            mark[node], queue[size], onward[node] = stamp, node, -1 - layer
            size += 1
    while done < size:
        node = queue[done]
        done += 1
        if arcs.slack[node, root] <= TIGHT and not whole:
            return -1
        for k in range(root):
            tail = arcs.tail[node, k]
            if arcs.slack[node, k] <= TIGHT and mark[tail] != stamp:
                mark[tail], queue[size], onward[tail] = stamp, tail, node
                size += 1
    return size


@kernel
def _raise(arcs: Arcs, choices: Choices, p: int, stamp: int, room: Ints, size: int) -> float:
    """Takes the least slack of the arcs that enter the cut from each of them, and returns it."""
    mark, queue, root = room[0], room[1], arcs.tail.shape[1] - 1
    rise = choices.standover_regret[p]
    for taking in range(2):
        taken = taking * rise
        for layer in range(choices.node.shape[1]):
            if choices.node[p, layer] >= 0 and mark[choices.node[p, layer]] != stamp:
                rise = rise if taking else min(rise, choices.regret[p, layer])
                choices.regret[p, layer] -= taken
        for i in range(size):
            node = queue[i]
            for k in range(root + 1):
                if k == root or mark[arcs.tail[node, k]] != stamp:
                    rise = rise if taking else min(rise, arcs.slack[node, k])
                    arcs.slack[node, k] -= taken
    choices.standover_regret[p] -= rise
    return rise


@entry_point
def ascend(arcs: Arcs, choices: Choices, room: Ints, parent: Ints, chosen: Ints) -> float:
    """A floor on the cost of reaching or leaving every pile. Uses up the slacks and regrets.

    Also gives a tree of saturated arcs, as each node's `parent` and each pile's `chosen` layer.
    `room` comes as zeros, and those two as -1.
    """
    piles, root = len(chosen), arcs.tail.shape[1] - 1
    queue, onward, last_size, order = room[1], room[2], room[3], room[4]
    total, small, left, stamp = 0.0, 1.0, piles, 0
    while left:
        raised = False
        for p in range(piles):
            if not 0 <= last_size[p] <= small:
                continue
            stamp += 1
            stands = choices.standover_regret[p] <= TIGHT
            last_size[p] = -1 if stands else _cut(arcs, choices, p, stamp, room, False)
            if last_size[p] < 0:
                left -= 1
                order[left] = p
            elif last_size[p] <= small:
                total += _raise(arcs, choices, p, stamp, room, last_size[p])
                raised = True
        if not raised:
            small = small * GROWTH + 1

    for turn in range(piles):
        p, end = order[turn], -1
        stamp += 1
        # Join the tree where it is nearest, or else the root.
        for i in range(_cut(arcs, choices, p, stamp, room, True)):
            if parent[queue[i]] >= 0:
                end = queue[i]
                break
            if end < 0 and arcs.slack[queue[i], root] <= TIGHT:
                end = queue[i]
        if end >= 0:
            if parent[end] < 0:
                parent[end] = arcs.tail[end, root]
            while onward[end] >= 0:
                parent[onward[end]], end = end, onward[end]
            chosen[p] = -1 - onward[end]
    return total
