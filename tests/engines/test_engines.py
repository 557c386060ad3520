"""The engines against plain diagonalisation, recorded values and each other."""

import numpy as np
import pytest
from hypothesis import event, given, settings
from hypothesis import strategies as st

from benchmarks import baselines
from sweep import InputError, Model, NotAdiabaticError, berry_phase
from sweep.conventions import SECTORS
from sweep.free.engines.registry import ENGINES
from sweep.free.twist.path import TwistPath
from sweep.free.twist.twists import PLAIN, STAGGERED
from sweep.models import d_id, haldane, p_ip
from sweep.models.model import site_energies
from sweep.numerics.pfaffian import log_pfaffian
from tests.support import (
    REFERENCE_CASES,
    chosen_twist,
    invariant_nodes,
    invariant_phase,
    phase_distance,
    plain_phase,
    random_model,
    reference_model,
)


def reference_rows(engine, modes, *marks):
    for case in REFERENCE_CASES:
        orbitals = reference_model(case).orbitals
        if rows := [row for row in case["theta"] if np.prod(row["L"]) * orbitals in modes]:
            yield pytest.param(
                case, engine, rows, marks=marks, id=f"{engine}-{modes}-{case['name']}"
            )


@pytest.mark.parametrize(
    ("case", "engine", "rows"),
    [
        *reference_rows("chains", range(301)),
        *reference_rows("dense", range(49)),
        *reference_rows("dense", range(49, 101), pytest.mark.exhaustive),
    ],
)
def test_reference_phases(case, engine, rows):
    model = reference_model(case)
    for row in rows:
        for key in row.keys() - {"L", "direction"}:
            theta = invariant_phase(model, tuple(row["L"]), key[:2], row["direction"], 4, engine)
            assert phase_distance(theta, row[key]) < 1e-10


@pytest.mark.slow
@settings(max_examples=30)
@given(
    seed=st.integers(0, 10_000),
    orbitals=st.integers(1, 3),
    reach=st.integers(1, 2),
    paired=st.booleans(),
    size=st.sampled_from([(6, 6), (7, 8), (10, 6), (5, 5)]),
    sector=st.sampled_from(SECTORS),
    direction=st.sampled_from("yx"),
    n=st.integers(1, 3),
)
def test_random_models_are_right_or_refused(
    seed, orbitals, reach, paired, size, sector, direction, n
):
    model = random_model(seed, orbitals, reach, paired)
    twist = chosen_twist(model, direction)[0]
    for engine in ["chains", "dense"] if orbitals * np.prod(size) < 80 else ["chains"]:
        try:
            theta = invariant_phase(model, size, sector, direction, n, engine)
        except NotAdiabaticError:
            event("gapless")
        else:
            assert (
                phase_distance(theta, plain_phase(model, size, sector, direction, n, twist)) < 1e-10
            )


@pytest.mark.parametrize(
    ("model", "size", "twist"),
    [
        (p_ip(), (20, 20), "plain"),  # a few harmonics
        (p_ip(), (100, 7), "plain"),  # none, in a ring cut short
        (p_ip(mu=-3.9), (24, 32), "plain"),  # many
        (d_id(), (40, 6), "plain"),  # an edge mode crosses zero on the grid, in sector 00
        (d_id(), (40, 9), "plain"),  # and in sector 01
        (haldane(0.3, fermi_energy=0.2), (30, 12), "staggered"),
        (random_model(7, 2, 1, True), (30, 12), "plain"),
    ],
)
@pytest.mark.parametrize("sector", ["10", "01"])
def test_fast_method_matches_plain_rings(model, size, twist, sector):
    theta = invariant_phase(model, size, sector, "y", 2, "chains", twist)
    assert phase_distance(theta, plain_phase(model, size, sector, "y", 2, twist)) < 1e-11


def test_series_gives_every_link_and_the_gap():
    model, size = p_ip(mu=-1, delta=0.7), (18, 14)
    path = TwistPath(size, "y", "10", 2, PLAIN)
    chains, dense = (ENGINES[e](model).overlaps(path, range(3, 5)) for e in ("chains", "dense"))
    np.testing.assert_allclose(chains.log_links.real, dense.log_links.real, atol=1e-11)
    np.testing.assert_allclose(chains.gap, dense.gap, rtol=0.03)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("sector", ["00", "11"])
def test_segments_share_one_gauge(engine, sector):
    model, path = haldane(0.2, fermi_energy=0.2), TwistPath((5, 6), "y", sector, 2, STAGGERED)
    whole = ENGINES[engine](model).measure(path, path.shifts).overlaps
    parts = [ENGINES[engine](model).measure(path, range(s, s + 1)) for s in path.shifts]
    assert (
        phase_distance(np.concatenate([part.overlaps.phases for part in parts]), whole.phases)
        < 1e-11
    )


@pytest.mark.slow
def test_dense_survives_a_node_orthogonal_to_its_reference():
    # Half a twist turns the d+id ring at k = π/3 into a state orthogonal to the initial one.
    model, size = d_id(), (22, 6)
    path = TwistPath(size, "y", "00", 1, PLAIN)
    parts = [ENGINES["dense"](model).overlaps(path, range(s, s + 3)) for s in (0, 3)]
    assert parts[1].log_reference[0, 0] < -12
    theta = sum(part.phases.sum() for part in parts)
    assert phase_distance(theta, plain_phase(model, size, "00", "y", 1, "plain")) < 1e-10


@pytest.mark.parametrize(("sector", "direction"), [("10", "y"), ("10", "x")])
def test_disorder_matches_full_diagonalisation(sector, direction):
    size = (18, 4) if direction == "y" else (4, 18)  # long enough to be reduced
    model = p_ip().with_disorder(1.0, seed=5)
    terms = baselines.lattice_terms(model, size, direction, sector, site_energies(model, size))
    twice = baselines.full_diagonalisation(
        terms, invariant_nodes(size, sector, direction, 2, "plain")
    )
    assert phase_distance(2 * invariant_phase(model, size, sector, direction, 2), twice) < 1e-10


@pytest.mark.parametrize("engine", ["chains", "dense"])
def test_several_nodes_past_a_crossing_in_flux_removal(engine):
    model, size = haldane(0.3, fermi_energy=0.45), (5, 8)
    path = TwistPath(size, "y", "01", 12, STAGGERED)
    assert ENGINES[engine](model).overlaps(path, range(8, 9)).gap == 0


@pytest.mark.parametrize("unit", [1e-9, 1e7])
def test_the_unit_of_energy_does_not_matter(unit):
    scaled = p_ip(mu=-2 * unit, delta=unit, t=unit)
    assert phase_distance(berry_phase(scaled, 24, "01"), berry_phase(p_ip(), 24, "01")) < 1e-11


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    "model",
    [Model(1), Model(np.diag([-1, 1])), Model(-5, {(1, 0): 1}), Model(3, {(0, 1): 1}, {(0, 1): 1})],
)
def test_models_that_the_twist_cannot_move(model, engine):
    assert abs(berry_phase(model, 4, "01", "y", 2, engine)) < 1e-12


def test_splitting_orbitals_changes_nothing():
    stack = p_ip(copies=-3)
    u = np.linalg.qr(np.random.default_rng(1).normal(size=(3, 3, 2)) @ [1, 1j])[0]
    mixed = Model(
        stack.onsite,
        {d: u @ t @ u.conj().T for d, t in stack.hoppings.items()},
        {d: u @ p @ u.T for d, p in stack.pairings.items()},
    )
    for sector in ("00", "01"):
        phases = [invariant_phase(model, 7, sector, "y", 2) for model in (stack, mixed)]
        assert phase_distance(*phases) < 1e-11


@pytest.mark.parametrize("model", [p_ip(), p_ip(mu=2), haldane(0.3, fermi_energy=0.2)])
@pytest.mark.parametrize("sector", SECTORS)
def test_momentum_engine_equals_the_others_at_whole_steps(model, sector):
    phases = [invariant_phase(model, (7, 8), sector, "y", 1, e) for e in ("momentum", "chains")]
    assert phase_distance(*phases) < 1e-11


def test_flux_removal_adds_nothing_for_p_ip():
    path = TwistPath((7, 7), "y", "01", 4, PLAIN)
    removal = ENGINES["dense"](p_ip()).overlaps(path, range(7, 8))
    assert abs(removal.phases).max() < 1e-11
    assert phase_distance(berry_phase(p_ip(), 40, "01"), berry_phase(p_ip(), 40, "11")) < 1e-11


def test_pfaffian_neither_overflows_nor_loses_its_sign():
    blocks = np.array([-1e9, *[1e9] * 99])
    matrix = np.asfortranarray(np.kron(np.diag(blocks), [[0, 1], [-1, 0]]))
    before = matrix.copy()
    assert log_pfaffian(matrix).real == pytest.approx(900 * np.log(10))
    assert np.cos(log_pfaffian(matrix).imag) == pytest.approx(-1)
    np.testing.assert_array_equal(matrix, before)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"L": 0}, "L is 0"),
        ({"L": 8.5}, "whole number"),
        ({"L": 10**6}, "to 16384"),
        ({"sector": "02"}, "unknown sector"),
        ({"engine": "chain"}, "did you mean 'chains'"),
        ({"points_per_step": 0}, "points_per_step is 0"),
        ({"L": 7, "twist": "staggered"}, "even length"),
        ({"L": 4096, "engine": "dense"}, "GB of memory"),
        ({"model": Model(1, {(4, 0): 0.1})}, "range of 4 cells along x is too long for L = 8"),
        ({"model": p_ip().with_disorder(1), "engine": "chains"}, "disorder breaks"),
        ({"model": "p+ip"}, "give a sweep.Model"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        berry_phase(**{"model": p_ip(), "L": 8} | arguments)
