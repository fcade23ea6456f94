"""The compiled growing and reading of trees. See `Forest` for the arrays."""

import math

import numpy as np

from fleetrel.reliability._arrays import Floats, Integers
from fleetrel.reliability._factors.compiled import compiled

_SHARE_OF_ITEMS = 0.7


@compiled
def grow(
    x: Integers,
    failed: Floats,
    expected: Floats,
    leaf: int,
    random: np.random.Generator,
    nodes: Integers,
    values: Floats,
) -> None:
    """Each node tries as many random cuts as there are variables, and takes the one with the largest χ²."""
    variables, items = x.shape
    order, spans = np.zeros(items, np.int32), np.zeros((nodes.shape[1], 2), np.int32)
    for tree in range(len(nodes)):
        drawn = 0
        for item in range(items):
            order[drawn] = item
            drawn += random.random() < _SHARE_OF_ITEMS
        spans[0, 1], node, made = drawn, 0, 1
        while node < made:
            own = order[spans[node, 0] : spans[node, 1]]
            _, observed, total_expected = _below(x[0], own, np.int64(2**31), failed, expected)
            values[tree, node] = math.log((observed + 1) / (total_expected + 1))
            best = 0.0
            for _ in range(max(variables, 4) if len(own) >= 2 * leaf and observed else 0):
                variable = int(random.random() * variables)
                one, other = own[int(random.random() * len(own))], own[int(random.random() * len(own))]
                cut = (np.int64(x[variable, one]) + x[variable, other]) // 2
                count, observed_below, expected_below = _below(x[variable], own, cut, failed, expected)
                if leaf <= count <= len(own) - leaf and 1e-9 < expected_below < total_expected - 1e-9:
                    gain = (observed_below - observed * expected_below / total_expected) ** 2 / (
                        expected_below * (total_expected - expected_below)
                    )
                    if gain > best:
                        best, nodes[tree, node, 0], nodes[tree, node, 1] = gain, variable, cut
            if best:
                below = 0
                for place in range(len(own)):
                    if x[nodes[tree, node, 0], own[place]] <= nodes[tree, node, 1]:
                        own[below], own[place] = own[place], own[below]
                        below += 1
                spans[made, 0], spans[made + 1, 1] = spans[node, 0], spans[node, 1]
                spans[made, 1] = spans[made + 1, 0] = spans[node, 0] + below
                nodes[tree, node, 2], made = made, made + 2
            node += 1


@compiled
def _below(
    x: Integers, items: Integers, cut: np.int64, failed: Floats, expected: Floats
) -> tuple[int, float, float]:
    count, observed, total_expected = 0, 0.0, 0.0
    for place in range(len(items)):
        item = np.uint32(items[place])
        is_below = x[item] <= cut
        count += is_below
        observed += is_below * failed[item]
        total_expected += is_below * expected[item]
    return count, observed, total_expected


@compiled
def descend(x: Integers, nodes: Integers, values: Floats, total: Floats) -> None:
    for tree in range(len(nodes)):
        for item in range(len(total)):
            node = 0
            while nodes[tree, node, 2]:
                node = nodes[tree, node, 2] + (x[nodes[tree, node, 0], item] > nodes[tree, node, 1])
            total[item] += values[tree, node]
