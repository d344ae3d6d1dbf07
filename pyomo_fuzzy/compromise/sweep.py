"""Many settings from one payoff table, with as few solves as they need."""

from __future__ import annotations

import pickle
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from itertools import pairwise
from typing import Any

import cloudpickle

from pyomo_fuzzy.compromise.aggregation import phases
from pyomo_fuzzy.compromise.choice import Choice, compromise, rank
from pyomo_fuzzy.compromise.criteria import Problem
from pyomo_fuzzy.compromise.linear import Affine, Goal
from pyomo_fuzzy.compromise.payoff import GoalsOutOfReach, Ideals, find_ideals
from pyomo_fuzzy.compromise.search import Fact, Search, Solution
from pyomo_fuzzy.compromise.setting import Setting
from pyomo_fuzzy.errors import FuzzyError
from pyomo_fuzzy.support.clock import Clock

Question = tuple[Goal, list[Affine]]  # With its limits.
_SHARE = 1 / 4  # Of the time left, for one setting.


def _choose(search: Search, problem: Problem, ideals: Ideals | None, setting: Setting) -> Choice | None:
    if ideals is not None:
        return compromise(search, problem, ideals, setting, _SHARE)
    try:
        return rank(search, problem, setting, _SHARE)
    except GoalsOutOfReach:  # The highest levels often cannot be met, which is part of the answer.
        return None


def _work(packed: bytes, position: int) -> tuple[Choice | None, list[Solution], list[Fact]]:
    search, problem, ideals, settings = pickle.loads(packed)
    solutions, facts = len(search.pool), len(search.facts)
    return _choose(search, problem, ideals, settings[position]), search.pool[solutions:], search.facts[facts:]


def _alone(packed: bytes) -> tuple[list[Solution], list[Fact]]:
    search, problem, setting, seconds = pickle.loads(packed)
    search.clock = Clock(seconds)
    with suppress(FuzzyError):  # Whoever asks again gets the error, with its explanation.
        if setting.method == "rank":
            rank(search, problem, setting)
        else:
            compromise(search, problem, find_ideals(search, problem, setting), setting)
    return search.pool, search.facts


def prefetch(tasks: Sequence[tuple[Search, Problem, Setting, float | None]], executor: Executor) -> None:
    """Have an executor find what these searches will ask, each within its seconds, so that they know the answers."""
    for task, future in [(task, executor.submit(_alone, cloudpickle.dumps(task))) for task in tasks]:
        task[0].pool, task[0].facts = future.result()


def _answer(packed: bytes, position: int) -> tuple[list[Solution], list[Fact]]:
    search, questions = pickle.loads(packed)
    known = len(search.pool)
    with suppress(FuzzyError):
        search.optimise(*questions[position], "")
    return search.pool[known:], [fact for fact in search.facts if not fact.gave_up]


def ask_ahead(search: Search, questions: Sequence[Question], executor: Executor | None) -> None:
    """Have an executor answer these at once, so that the search knows the answers when it is asked."""
    if executor is not None and len(questions) > 1:
        own = Search(search.oracle, search.clock)
        own.pool = list({start: None for question in questions if (start := search.best(*question))})
        packed = cloudpickle.dumps((own, questions))
        for future in [executor.submit(_answer, packed, position) for position in range(len(questions))]:
            solutions, facts = future.result()
            search.pool += solutions
            search.facts += facts


def _waves(search: Search, problem: Problem, ideals: Ideals, settings: Sequence[Setting]) -> Iterator[list[int]]:
    """Positions to solve together. The best satisfaction is convex in gamma, so two settings bound all between."""
    goals = [phases(problem, setting)[0].loss(ideals.ranges) for setting in settings]
    lines: dict[Any, list[int]] = {}
    for position in sorted(range(len(settings)), key=lambda position: settings[position].gamma):
        lines.setdefault(phases(problem, settings[position])[0].theta, []).append(position)
    done: set[int] = set()
    wave = {end for line in lines.values() for end in (line[0], line[-1])}
    while wave:
        distinct: dict[Goal, int] = {goals[position]: position for position in sorted(wave)}
        yield sorted(distinct.values())
        done |= wave
        wave = set()
        for line in lines.values():
            for first, last in pairwise(place for place, position in enumerate(line) if position in done):
                ends = [settings[line[first]], settings[line[last]]]
                tops = [_top(problem, end) for end in ends]
                highs = [top - search.bound(goals[line[p]], ideals.limits) for top, p in zip(tops, (first, last))]
                gaps = {}
                for position in line[first + 1 : last]:
                    way = (settings[position].gamma - ends[0].gamma) / (ends[1].gamma - ends[0].gamma or 1)
                    high = (1 - way) * highs[0] + way * highs[1]
                    search.know(goals[position], ideals.limits, _top(problem, settings[position]) - high)
                    gaps[position] = search.gap(goals[position], ideals.limits)
                if any(gaps.values()):
                    wave.add(max(gaps, key=gaps.__getitem__))


def _top(problem: Problem, setting: Setting) -> float:
    blend = phases(problem, setting)[0]
    return blend.least + blend.mean


def choose_all(
    search: Search, problem: Problem, ideals: Ideals | None, settings: Sequence[Setting], executor: Executor | None
) -> list[Choice | None]:
    """A choice for each setting: by compromise if there are ideals, else by rank, with None where infeasible."""
    chosen: dict[int, Choice | None] = {}
    for wave in _waves(search, problem, ideals, settings) if ideals else [list(range(len(settings)))]:
        if executor is None:
            chosen.update((position, _choose(search, problem, ideals, settings[position])) for position in wave)
            continue
        # cloudpickle, since a model's rules are usually lambdas; and each task gets a copy of its own.
        packed = cloudpickle.dumps((search, problem, ideals, settings))
        for position, future in [(position, executor.submit(_work, packed, position)) for position in wave]:
            chosen[position], solutions, facts = future.result()
            search.pool += solutions
            search.facts += facts
    for position, setting in enumerate(settings):
        # Where time ran out, another setting may since have found a better solution.
        if position not in chosen or ((choice := chosen[position]) and not choice.proved):
            chosen[position] = _choose(search, problem, ideals, setting)
    return [chosen[position] for position in range(len(settings))]
