"""The variance that each datum alone causes in an objective, with the others at their means.

Sums, and products of factors that share no datum, are affine in each datum, so one slope gives its variance exactly.
Any other datum is *curved*, and its variance is integrated.
"""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from pyomo_fuzzy.simulation.density import moments, quadrature
from pyomo_fuzzy.simulation.experiment import Experiment
from pyomo_fuzzy.simulation.graph import Call, Datum, Graph, Node, Sum

_TOGETHER = 64  # Curved data that are integrated in one pass, so that NumPy's overhead is shared.


def _means(nodes: dict[Node, list[Node]]) -> dict[Node, float]:
    means: dict[Node, float] = {}
    for node in nodes:
        if isinstance(node, Datum):
            means[node] = moments(node.corners)[0]
        elif isinstance(node, Sum):
            means[node] = node.constant + sum(weight * means[one] for one, weight in node.weights.items())
        elif isinstance(node, Call):
            means[node] = float(getattr(np, node.function)(*(float(means[one]) for one in node.inputs)))
    return means


def _curves(graph: Graph, users: dict[Node, list[Node]]) -> tuple[list[Datum], set[Node]]:
    """The curved data; and the calls that curve them, with all that these depend on."""
    below = graph.needed_by(node for node in users if isinstance(node, Call))
    data = [node for node in below if isinstance(node, Datum)]
    bits, uses = {datum: bit for bit, datum in enumerate(data)}, {node: len(its) for node, its in below.items()}
    sets: dict[Node, int] = {}  # The data that a node depends on, as bits, until its last use.
    curved, calls = 0, []
    for node in below:
        if not isinstance(node, Datum):
            parts = [1 << bits[one] if isinstance(one, Datum) else sets[one] for one in node.inputs]
            sets[node] = 0
            for part in parts:
                sets[node] |= part
            if isinstance(node, Call) and (own := parts[0] & parts[1] if node.function == "multiply" else sets[node]):
                curved |= own
                calls.append(node)
            for one in set(node.inputs):
                uses[one] -= 1
                if not uses[one]:
                    sets.pop(one, None)
    return [datum for datum, bit in zip(data, f"{curved:b}"[::-1]) if bit == "1"], set(graph.needed_by(calls))


class _Sensitivity:
    def __init__(self, graph: Graph, objective: Node) -> None:
        self.graph, self.users = graph, graph.needed_by([objective])
        has_calls = any(isinstance(node, Call) for node in self.users)
        self.means = _means(self.users) if has_calls else {}
        self.curved, self.inner = _curves(graph, self.users) if has_calls else ([], set())
        #: The objective's slope in each node: in all, and by the ways that pass no further inner node.
        self.slopes, self.outer = defaultdict(float, {objective: 1.0}), defaultdict(float, {objective: 1.0})
        for node in reversed(self.users):
            for one, slope in self._own_slopes(node):
                self.slopes[one] += self.slopes[node] * slope
                if one in self.inner and node not in self.inner:
                    self.outer[one] += self.slopes[node] * slope

    def _own_slopes(self, node: Node) -> Any:
        if isinstance(node, Call) and node.function == "multiply":
            return zip(node.inputs, (self.means[one] for one in reversed(node.inputs)))
        return node.weights.items() if isinstance(node, Sum) else ()

    def variances(self) -> dict[Datum, float]:
        data = (node for node in self.users if isinstance(node, Datum))
        found = {datum: self.slopes[datum] ** 2 * moments(datum.corners)[1] for datum in data}
        for start in range(0, len(self.curved), _TOGETHER):
            some = self.curved[start : start + _TOGETHER]
            found.update(zip(some, self._integrated(some)))
        return found

    def _integrated(self, data: list[Datum]) -> list[float]:
        """Row k of every array is a node's change when datum k alone moves through its points."""
        points, masses = quadrature(data)
        changes: dict[Node, Any] = {}  # For a call, those of its arguments.
        for k, datum in enumerate(data):
            changes[datum] = np.zeros_like(points)
            changes[datum][k] = points[k] - self.means[datum]
        pending, effect = sorted(datum.place for datum in data), np.zeros_like(points)
        while pending:
            node = self.graph.nodes[heapq.heappop(pending)]
            change = changes.pop(node)
            if isinstance(node, Call):
                arguments = [self.means[one] + change.get(one, 0.0) for one in node.inputs]
                change = getattr(np, node.function)(*arguments) - self.means[node]
            if self.outer.get(node):
                effect += self.outer[node] * change
            for user in filter(self.inner.__contains__, self.users[node]):
                if user not in changes:
                    heapq.heappush(pending, user.place)
                if isinstance(user, Sum):
                    changes[user] = changes.get(user, 0.0) + user.weights[node] * change
                else:
                    changes.setdefault(user, {})[node] = change
        effect[masses == 0] = 0.0  # A piece without width may lie where the objective is undefined.
        effect -= (masses * effect).sum(axis=1, keepdims=True)
        return (masses * effect**2).sum(axis=1).tolist()


def drivers_of(experiment: Experiment, objectives: Iterable[Node]) -> dict[str, float]:
    """Each datum's share of the variance, largest first.

    With several objectives, a datum has the mean of its shares in those that vary.
    """
    shares, varying = dict.fromkeys(experiment.data, 0.0), 0
    for objective in objectives:
        variances = _Sensitivity(experiment.graph, objective).variances()
        if whole := math.fsum(variances.values()):
            varying += 1
            for datum, variance in variances.items():
                shares[datum] += variance / whole
    return {datum.name: share / (varying or 1) for datum, share in sorted(shares.items(), key=lambda item: -item[1])}
