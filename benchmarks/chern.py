"""`sweep.measure` beside Z2Pack's Chern number, in one run and on one thread.

Each argument is a Wannier90 file with its settings, such as `silicon_hr.dat,filled=4,kz=0` or
`MoS2_hr.dat,filled=28,tolerance=1e-4`. Haldane's model and seeded random ones of 30 and 56 orbitals
are always measured. A model with no tolerance of its own is measured at both of `TARGETS`.

Targets of `--runs`: two workers at least 1.6 times as fast as one, and a plan in at most 5 s.
"""

import argparse
import logging
import resource
import sys
import tempfile
import time
from itertools import count
from pathlib import Path

import numpy as np
import z2pack

import sweep
from benchmarks.processes import quotient, watch
from sweep.free.engines.registry import universal_engine
from sweep.free.plan.estimate import LONGEST_TRIAL
from sweep.free.twist.method import Method
from sweep.models import haldane, qi_wu_zhang, read_hr
from sweep.numerics.process import one_thread
from tests.zoo import many_bands

ROUNDS_SECONDS = 3.0
# By tolerance: the most of Z2Pack's time, where the gap is over 1% of the bandwidth.
TARGETS = {1e-2: 3, 1e-6: 5}
PLAN_FACTOR = 2  # the most by which `sweep plan` may miss the time
SMALLER_GAP_TARGET = 30  # times the time, for a gap ten times smaller
# The gap as a share of the bandwidth, and whether the model is chiral.
RANDOM_MODELS = [(0.015, False), (0.05, True), (0.15, False)]
NUDGES = count(1)


def fresh(model):
    """All but the same model, so that nothing that an earlier round cached can serve."""
    shift = 1e-13 * next(NUDGES) * np.eye(model.orbitals)
    return sweep.Model(model.onsite + shift, model.hoppings, model.pairings)


def seconds(function, *arguments):
    start = time.process_time()
    result = function(*arguments)
    return time.process_time() - start, result


def z2pack_chern_number(model):
    filled = int((np.linalg.eigvalsh(model.bloch(0, 0)) < 0).sum())
    system = z2pack.hm.System(
        lambda k: model.bloch(*np.multiply(k, 2 * np.pi)), dim=2, bands=filled
    )
    return z2pack.invariant.chern(z2pack.surface.run(system=system, surface=lambda s, t: [s, t]))


def best_times(first, second):
    """The two sides alternate, and each keeps its best time."""
    deadline, rounds = time.monotonic() + ROUNDS_SECONDS, []
    while time.monotonic() < deadline:
        rounds.append((first(), second()))
    return [min(side, key=lambda timed: timed[0]) for side in zip(*rounds, strict=True)]


def plan_text(model, tolerance, real):
    """`sweep plan` runs a cheap point whole, and estimates a costly one from a part of it."""
    costs, method = universal_engine(model).costs(), Method(tolerance=tolerance)
    if sum(costs.bulk_seconds(direction, method) for direction in "yx") <= LONGEST_TRIAL:
        return "plan times it whole"
    ratio = costs.timed_bulk(model, ("y", "x"), method) / real
    return f"plan / real = {ratio:.2f} (target within {PLAN_FACTOR} times)"


def against_z2pack(name, model, tolerance):
    (ours, result), (theirs, chern) = best_times(
        lambda: seconds(sweep.measure, fresh(model), tolerance),
        lambda: min(seconds(z2pack_chern_number, fresh(model)) for _ in range(2)),
    )
    assert result.converged and abs(abs(result.central_charge) - abs(chern)) < tolerance
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(
        f"{name}, tolerance {tolerance:g}: {quotient(ours, theirs)} "
        f"(target {TARGETS.get(tolerance, 'none')}); {plan_text(fresh(model), tolerance, ours)}; "
        f"L = {result.L.max().item()}, peak memory so far {megabytes:.0f} MB",
        flush=True,
    )


def own_models():
    yield "Haldane", haldane()
    for orbitals in (30, 56):
        for seed, (gap, chiral) in enumerate(RANDOM_MODELS):
            yield f"{orbitals} orbitals, gap {gap:.1%}", many_bands(orbitals, seed, gap, chiral)


def smaller_gaps():
    for name, family in (
        ("Qi-Wu-Zhang", lambda gap: qi_wu_zhang(gap - 2)),
        ("Haldane", lambda gap: haldane(t2=gap / 27**0.5)),
    ):
        for gap in (0.5, 0.05):
            wide, narrow = family(gap), family(gap / 10)
            (slow, _), (fast, _) = best_times(
                lambda model=narrow: seconds(sweep.measure, fresh(model)),
                lambda model=wide: seconds(sweep.measure, fresh(model)),
            )
            ratio = f"{quotient(slow, fast)} (target {SMALLER_GAP_TARGET})"
            print(f"{name}, gap {gap / 10} / {gap}: {ratio}")


def whole_runs(path, settings, tolerance):
    """`sweep plan`, and `sweep run` on one worker and on two, start-up included."""
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch) / "run.toml"
        keys = "".join(f"{key} = {value}\n" for key, value in settings.items())
        file.write_text(f"[model]\nfile = '{path}'\n{keys}[sweep]\ntolerance = {tolerance}\n")
        command = [sys.executable, "-m", "sweep"]
        plan = watch([*command, "plan", file]).seconds
        one, two = (
            watch([*command, "run", file, f"--workers={n}", f"--out={scratch}/{n}.zarr"]).seconds
            for n in (1, 2)
        )
    print(f"{path.name}: plan {plan:.1f} s; one worker / two: {quotient(one, two)}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", metavar="FILE,KEY=VALUE,...")
    parser.add_argument("--runs", action="store_true", help="time whole commands instead")
    arguments = parser.parse_args()
    logging.getLogger("z2pack").setLevel(logging.ERROR)
    sweep.measure(haldane())  # the imports
    with one_thread():
        if not arguments.runs:
            for name, model in own_models():
                for tolerance in TARGETS:
                    against_z2pack(name, model, tolerance)
            smaller_gaps()
        for file, *pairs in (argument.split(",") for argument in arguments.files):
            settings = {key: float(value) for key, value in (pair.split("=") for pair in pairs)}
            path, tolerance = Path(file).resolve(), settings.pop("tolerance", None)
            if arguments.runs:
                whole_runs(path, settings, tolerance or 1e-6)
                continue
            model = read_hr(path, **settings)
            for each in [tolerance] if tolerance else TARGETS:
                against_z2pack(path.name, model, each)


if __name__ == "__main__":
    main()
