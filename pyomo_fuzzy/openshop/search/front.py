"""Find every makespan that no other beats. Where those are few, this answers a whole sweep in a few solves."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from pyomo_fuzzy.compromise.linear import Affine, Goal
from pyomo_fuzzy.compromise.search import Search

Box = dict[int, float]  # The most that each corner may be.
_SHARE = 1 / 8  # Of the time left, for one solve. Small, since the sweep still needs time if the front stays open.


def is_within(point: Sequence[float] | Box, box: Box) -> bool:
    return all(point[k] <= most for k, most in box.items())


def _unbeaten(whole: Box, points: Iterable[Sequence[float]], grain: Sequence[int]) -> list[Box]:
    """Boxes that together hold each makespan in ``whole`` that none of the points equals or beats."""
    boxes = [whole]
    for point in points:
        parts = [{**box, k: point[k] - grain[k]} for box in boxes if is_within(point, box) for k in box]
        candidates, boxes = [*(box for box in boxes if not is_within(point, box)), *parts], []
        for box in sorted(candidates, key=lambda box: list(box.values()), reverse=True):
            if not any(is_within(box, larger) for larger in boxes):
                boxes.append(box)
    return boxes


def _question(box: Box, k: int) -> tuple[Goal, list[Affine]]:
    """The least value of one corner, with the others inside the box."""
    return Goal.linear(Affine.measure(k)), [Affine.measure(h) - most for h, most in box.items() if h != k]


def complete_front(search: Search, whole: Box, grain: Sequence[int], solves: int) -> bool:
    """Whether, after at most so many solves, the known solutions equal or beat every makespan in the box."""
    unproved = search.unproved
    while search.unproved == unproved:
        points = {solution.measures for solution in search.pool if is_within(solution.measures, whole)}
        boxes = [
            box
            for box in _unbeaten(whole, sorted(points), grain)
            if all(search.bound(*_question(box, k)) < box[k] + grain[k] / 2 for k in box)
        ]
        if not boxes:
            return True
        if len(boxes) > solves or not points:
            break
        # A corner in which the box was cut short of a known solution, which is then the solve's start.
        box = boxes[0]
        k = next(k for k in sorted(box, reverse=True) if any(is_within(p, {**box, k: whole[k]}) for p in points))
        search.optimise(*_question(box, k), "the makespans that no other beats", _SHARE)
        solves -= 1
    return False
