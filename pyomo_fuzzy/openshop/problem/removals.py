"""The removals between the jobs that visit each machine, with those of the families spelt out.

On a machine, the jobs of a family are alike unless a removal there names them. They form a *class*, which goes by the
name of its first job. Any other job is a class of its own. So a thousand jobs in five families need 25 removals.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import product

from pyomo_fuzzy.errors import InputError
from pyomo_fuzzy.number import TFN
from pyomo_fuzzy.openshop.problem.parts import MOST_REMOVALS, Operation
from pyomo_fuzzy.openshop.problem.shop import Shop

_MOST_PAIRS = 2 * MOST_REMOVALS  # Of a class and a job that may follow it.
Stop = tuple[str, str]  # A machine, with a job, a class or a family.
Times = dict[tuple[str, str, str], TFN]  # By machine, what is done first, and what follows.


def _spelt_out(stated: Times, in_family: Mapping[Stop, Iterable[str]], sizes: Mapping[Stop, int]) -> Times:
    """The removals that name a family, for each of its classes. ``sizes`` has the number of jobs in each class."""

    def classes(machine: str, name: str, is_family: bool) -> Iterable[str]:
        if is_family:
            return in_family.get((machine, name), ())
        return [name] if (machine, name) in sizes else []

    times: Times = {}
    pairs = 0
    for is_family, is_next_a_family in ((True, True), (True, False), (False, True)):
        for (machine, name, next_name), time in stated.items():
            firsts, seconds = classes(machine, name, is_family), classes(machine, next_name, is_next_a_family)
            for first, second in product(firsts, seconds):
                if (machine, first, second) not in times:
                    pairs += sizes[machine, second]
                times[machine, first, second] = time
                if pairs > _MOST_PAIRS:
                    raise InputError(
                        f"removals: those of the families make over {_MOST_PAIRS:,} pairs of a family and a job, "
                        "which is the limit. Split the shop."
                    )
    return times


class Removals:
    """A job's name wins over its family's, and the first job's over the next one's."""

    def __init__(self, shop: Shop, visits: Sequence[Operation]) -> None:
        stated = {(r.machine, r.job, r.next_job): r.time for r in shop.removals}
        families = {one.job: one.family for one in shop.terms if one.family is not None}
        named = {(machine, name) for machine, *names in stated for name in names} if families else set()
        self._classes: dict[Stop, str] = {}
        firsts: dict[Stop, str] = {}
        in_family: dict[Stop, dict[str, None]] = defaultdict(dict)
        stops = dict.fromkeys((o.machine, o.job) for o in visits) if stated and families else {}
        for machine, job in stops:
            if job in families:
                family = machine, families[job]
                self._classes[machine, job] = job if (machine, job) in named else firsts.setdefault(family, job)
                in_family[family][self._classes[machine, job]] = None
        sizes = Counter((machine, self.class_of(machine, job)) for machine, job in stops)
        #: By machine, class and next class.
        self.between_classes = _spelt_out(stated, in_family, sizes) | stated if in_family else stated

    def class_of(self, machine: str, job: str) -> str:
        return self._classes.get((machine, job), job)

    def between(self, machine: str, job: str, next_job: str) -> TFN | None:
        return self.between_classes.get((machine, self.class_of(machine, job), self.class_of(machine, next_job)))
