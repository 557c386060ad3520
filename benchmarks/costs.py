"""The planned time of interacting cases over their real time: `python -m benchmarks.costs`.

Names on the command line choose cases; those in LARGE run only when named. Each line also gives the
work in the units of sweep/interacting/plan/costs.py, whose averages come from here.
"""

import sys
import time
from collections import Counter

import sweep
from sweep import models
from sweep.interacting.engine.steps import Finished, Notice
from sweep.interacting.in_process.shared import checked_case
from sweep.interacting.plan.costs import costs_of, machine_slowness
from sweep.interacting.walk.bench import walk_here
from sweep.interacting.walk.case import case_plan
from sweep.numerics.process import one_thread
from tests.interacting import flavour_cases

fermions = models.checkerboard_fermions
# name: the problem, its cells, and further keys of [sweep]
CASES = {
    "fermions-15": (fermions, (5, 3), {}),
    "fermions-21": (fermions, [(1, 4), (-5, 1)], {}),
    "fermions-24": (fermions, (6, 4), {}),
    "bosons-16": (models.haldane_bosons, (4, 4), {}),
    "pfaffian-16": (lambda: models.landau_level(filling="1/2", index=1), (4, 4), {}),
    "mote2-18": (models.twisted_mote2, (6, 3), {"added": [-1, 1]}),
    "two-bands-12": (lambda: models.twisted_mote2(mixing=1, promoted=2), (4, 3), {}),
    "valleys-12": (lambda: models.twisted_mote2(valleys=2), (4, 3), {}),
    "halperin-12": (*flavour_cases.CASES["331-larger"][:2], {}),
    "hubbard-4": (models.haldane_hubbard, (2, 2), {}),
    "sector-27": (fermions, [(3, 3), (-3, 6)], {"sectors": [0]}),
}
LARGE = {
    "sector-30": (fermions, (6, 5), {"sectors": [0]}),
    "sector-33": (fermions, [(5, 2), (-4, 5)], {"sectors": [0]}),
    "sector-36": (fermions, (6, 6), {"sectors": [0]}),
}
TARGET = 2  # the factor by which a plan may be off


def timed_parts(plan, seconds, steps):
    """The same plan. It counts the time and the kinds of step that lead up to each part."""
    answer, start, seen, kinds = None, time.process_time(), set(), Counter()
    while True:
        try:
            asked = plan.send(answer)
        except StopIteration:
            return
        if isinstance(asked, Finished):
            seconds[asked.part.group] += time.process_time() - start
            steps.setdefault(asked.part.group, Counter()).update(kinds)
            start, kinds = time.process_time(), Counter()
        elif not isinstance(asked, Notice):
            fresh = {step.name: step for step in asked if step.name not in seen}
            kinds.update(type(step).__name__ for step in fresh.values())
            seen |= fresh.keys()
        answer = yield asked


def compare(name, build, cells, keys):
    system, request = checked_case(build(), cells, **keys)
    costs = costs_of(system, search=True)
    machine_slowness.cache_clear()  # each `sweep plan` tries the machine anew
    planned = machine_slowness() * costs.seconds(request)
    seconds, steps = Counter(), {}
    walk_here(timed_parts(case_plan(system, request), seconds, steps), system)
    ratio = planned / seconds.total()
    print(f"{name}: plan / real = {planned:.3g} s / {seconds.total():.3g} s = {ratio:.2f}")
    for group, kinds in steps.items():
        print(f"    {group}: {seconds[group]:.3g} s, {dict(kinds)}", flush=True)
    return 1 / TARGET <= ratio <= TARGET


def main():
    sweep.measure(fermions(), cells=(4, 3))  # so that no case pays for the compiler
    sweep.spectrum(fermions(), [(1, 4), (-5, 1)], sectors=[0])
    with one_thread():
        are_close = [compare(name, *(CASES | LARGE)[name]) for name in sys.argv[1:] or CASES]
    sys.exit(0 if all(are_close) else f"a plan is off by more than a factor of {TARGET}")


if __name__ == "__main__":
    main()
