"""Random shops with alternatives, revisits, releases and due dates, and all their outcomes by enumeration."""

from fractions import Fraction
from itertools import permutations, product

from hypothesis import strategies as st

from pyomo_fuzzy.openshop import Job, Operation, Removal, Shop, Window
from tests.openshop.shops import exactly, times


@st.composite
def real_shops(draw, most=5, jobs="abc", machines="xyz"):
    operations = []
    for task in range(draw(st.integers(most - 2, most))):
        job, is_stepped = draw(st.sampled_from(jobs)), draw(st.booleans())
        place = {"step": draw(st.integers(0, 9)) * 1000 + task} if is_stepped else {"choice": f"c{task}"}
        for machine in draw(st.lists(st.sampled_from(machines), min_size=1, max_size=2, unique=True)):
            low, mode, high = draw(times(8))
            setup = draw(st.just(0) | times(4))
            operations.append(
                Operation(job, machine, (low, mode, high + draw(st.integers(not high, 1))), setup, **place)
            )
    visits = sorted({(o.machine, o.job) for o in operations})
    pairs = [(machine, job, other) for machine, job in visits for at, other in visits if at == machine]
    pairs = [p for p in pairs if p[1] != p[2] or sum((o.machine, o.job) == p[:2] for o in operations) > 1]
    removals = [Removal(*pair, draw(times(7))) for pair in pairs if draw(st.integers(0, 3))] * draw(st.booleans())
    windows = []
    for _ in range(draw(st.integers(0, 2))):
        start, length = draw(times(15)), draw(times(6))
        windows.append(Window(draw(st.sampled_from(visits))[0], start, tuple(map(sum, zip(start, length)))))
    terms = [
        Job(
            job,
            draw(st.just(0) | st.integers(0, 9)),
            draw(st.integers(-3, 20) | st.sampled_from([7.5, None]) if n else st.integers(0, 9)),
            draw(st.sampled_from([1, 1, 3, 0.5, 0])),
        )
        for n, job in enumerate(dict.fromkeys(o.job for o in operations))
    ]
    return Shop(operations, removals, windows, terms=terms)


def _job_ends(shop, order, late, k):
    """In corner k, or None if a block does not fit before a window that it is not `late` for."""
    removals = {(r.machine, r.job, r.next_job): exactly(r.time)[k] for r in shop.removals}
    free, ends = {}, {job.job: max(0, Fraction(str(job.release))) for job in shop.terms}
    for place, o in enumerate(order):
        windows = [(w, place >= first) for w, first in zip(shop.unavailable, late) if w.machine == o.machine]
        opens = max([free.get(o.machine, 0), *(int(w.end[k]) for w, is_late in windows if is_late)])
        ends[o.job] = max(opens + int(o.setup[k]), ends.get(o.job, 0)) + int(o.processing[k])
        following = next((n.job for n in order[place + 1 :] if n.machine == o.machine), None)
        free[o.machine] = ends[o.job] + removals.get((o.machine, o.job, following), 0)
        if any(free[o.machine] > w.start[k] for w, is_late in windows if not is_late):
            return None
    return ends


def all_outcomes(shop):
    """Each schedule's makespan and weighted tardiness, as six numbers."""
    tasks, found, seen = {}, set(), set()
    for o in shop.operations:
        tasks.setdefault((o.job, o.step, o.choice), []).append(o)
    counted = [(job.job, *exactly((job.due, job.weight))) for job in shop.terms if job.due is not None]
    for order in (order for rows in product(*tasks.values()) for order in permutations(rows)):
        in_jobs = tuple(tuple(o for o in order if o.job == job) for job in shop.jobs)
        key = in_jobs, tuple(tuple(o for o in order if o.machine == machine) for machine in shop.machines)
        steps = ([o.step for o in own if o.step is not None] for own in in_jobs)
        if key in seen or any(own != sorted(own) for own in steps):
            continue
        seen.add(key)
        firsts = ([p for p, o in enumerate(order) if o.machine == w.machine] + [len(order)] for w in shop.unavailable)
        for late in product(*firsts):
            corners = [_job_ends(shop, order, late, k) for k in range(3)]
            if None not in corners:
                tardiness = (sum(weight * max(0, ends[job] - due) for job, due, weight in counted) for ends in corners)
                found.add((*(max(ends.values()) for ends in corners), *tardiness))
    return found
