"""What is left of a model's expressions at one plan: data, weighted sums, and functions of these."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple


class Node:
    """``low`` and ``high`` enclose its values, and ``place`` is after that of each of its inputs."""

    __slots__ = ("high", "inputs", "low", "place")
    inputs: Sequence[Node]
    low: float
    high: float
    place: int


class Datum(Node):
    """A number that is drawn. It has four corners."""

    __slots__ = ("corners", "name")

    def __init__(self, name: str, corners: Sequence[float]) -> None:
        self.name, self.corners, self.inputs, self.low, self.high = name, corners, (), corners[0], corners[-1]


class Sum(Node):
    __slots__ = ("constant", "weights")

    def __init__(self, constant: float, weights: dict[Node, float]) -> None:
        self.constant, self.weights, self.inputs = constant, weights, list(weights)
        self.low = self.high = constant
        for node, weight in weights.items():
            self.low += weight * (node.low if weight > 0 else node.high)
            self.high += weight * (node.high if weight > 0 else node.low)


class Call(Node):
    """A function of NumPy, by its name."""

    __slots__ = ("function",)

    def __init__(self, function: str, inputs: Sequence[Node]) -> None:
        self.function, self.inputs, self.low, self.high = function, inputs, -math.inf, math.inf


class Form(NamedTuple):
    """A constant plus weighted nodes, while it may still become part of a longer sum."""

    constant: float
    terms: list[tuple[float, Node]]


class Graph:
    def __init__(self) -> None:
        self.nodes: list[Node] = []

    def add(self, node: Node) -> Form:
        node.place = len(self.nodes)
        self.nodes.append(node)
        return Form(0.0, [(1.0, node)])

    def node(self, value: Form | float) -> Node:
        constant, terms = value if isinstance(value, Form) else (value, [])
        if not constant and len(terms) == 1 and terms[0][0] == 1:
            return terms[0][1]
        weights: dict[Node, float] = {}
        for weight, node in terms:
            weights[node] = weights.get(node, 0.0) + weight
        self.add(Sum(constant, {node: weight for node, weight in weights.items() if weight}))
        return self.nodes[-1]

    def shared(self, value: Any) -> Any:
        """The value with one term at most, so that each further use of it costs one step."""
        return Form(0.0, [(1.0, self.node(value))]) if isinstance(value, Form) and len(value.terms) > 1 else value

    def call(self, function: str, arguments: Iterable[Form | float]) -> Form:
        return self.add(Call(function, [self.node(argument) for argument in arguments]))

    def needed_by(self, outputs: Iterable[Node]) -> dict[Node, list[Node]]:
        """The outputs and all that they depend on, inputs first, each with the nodes that use it."""
        users: dict[Node, list[Node]] = {node: [] for node in outputs}
        for node in reversed(self.nodes):
            if node in users:
                for one in dict.fromkeys(node.inputs):
                    users.setdefault(one, []).append(node)
        return {node: users[node] for node in self.nodes if node in users}
