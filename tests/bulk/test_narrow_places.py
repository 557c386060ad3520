"""Nothing hides between the samples: no pocket, no band inversion and no Berry flux."""

import numpy as np
import pytest

import sweep
from sweep import Model
from sweep.free.analysis.findings import findings
from sweep.models.bulk.blocks import components
from sweep.models.bulk.gap import bulk_gap
from sweep.numerics.bands import cover
from sweep.numerics.bands.band_edges import MatrixBands
from sweep.numerics.bands.proven_gap import proven_edges
from tests import zoo
from tests.narrow import behind_flat_bands, graphene, narrow, rippled
from tests.test_measurement import OFF_GRID, SLOW, checked


def gap_of(model):
    ((blocks, _),) = components(model, "y")
    return bulk_gap(blocks)


def slow_cone(depth, speed):
    return zoo.boosted(zoo.inverted(depth - 2, speed, speed), *OFF_GRID)


@pytest.mark.parametrize(
    "seeds", [range(9), pytest.param(range(9, 200), marks=pytest.mark.exhaustive)]
)
def test_the_gap_and_the_chern_number_of_seeded_narrow_places(seeds):
    for model, charge in map(narrow, seeds):
        gap = gap_of(model)
        assert gap.metal == np.isnan(charge)
        np.testing.assert_equal(gap.chern_number, 2 * charge + 0.0)


@pytest.mark.parametrize("engine", ["schmidt", "chains"])
def test_a_pocket_between_the_samples_is_a_metal(engine):
    model = rippled(7, 3e-4)
    if engine == "chains":  # it takes shorter bonds
        model = zoo.with_bond(zoo.boosted(zoo.inverted(-1, 1, 1), 1, 2), (7, 13), 1e-3 * zoo.Z)
        top = np.linalg.eigvalsh(zoo.bloch_grid(model, 200))[..., 0].max()
        model = Model(model.onsite + (1e-6 - top) * np.eye(2), model.hoppings)
    with pytest.raises(sweep.NotAdiabaticError, match="metal"):
        sweep.berry_phase(model, 48, engine=engine)


def test_proven_edges_see_through_ripples():
    """A flat band lies just under the crest of the rippled one, so there is no gap between them."""
    (blocks, _), *_ = components(zoo.rotated(zoo.stacked(rippled(7, 3e-4), Model(0)), 0), "y")
    spectrum = MatrixBands(blocks.offsets, blocks.matrices)
    edges, proven = proven_edges(spectrum, 1, 1e-8)
    assert not proven and edges.upper - edges.lower <= 1e-8
    edges, proven = proven_edges(spectrum, 2, 1e-8)
    assert proven and edges.upper - edges.lower > 1.9


@pytest.mark.parametrize("seed", range(4))
def test_cells_hold_what_they_claim(seed):
    """At random momenta, H is negative on the filled states of the cell's centre."""
    model = zoo.random_gapped(8 * seed + 6, least_gap=0.01)[0]
    blocks, random = components(model, "y")[0][0], np.random.default_rng(seed)
    proof = cover.Cover(blocks.offsets, blocks.matrices, 1e-8)
    proof.refine()
    cells, depths = proof.leaves
    assert proof.proven and np.prod(proof.widths(depths), axis=1).sum() == pytest.approx(
        4 * np.pi**2
    )
    frames = proof.frames(np.arange(len(cells)))
    inside = proof.momenta(cells + random.random((20, *cells.shape)), depths)
    energies = np.linalg.eigvalsh(frames.conj().swapaxes(1, 2) @ zoo.bloch(model, inside) @ frames)
    assert ((energies < 0) == proof.fewer_below).all()


def test_states_that_are_too_many_to_keep_are_computed_again(monkeypatch):
    monkeypatch.setattr(cover, "_KEPT_ELEMENTS", 100)
    assert gap_of(behind_flat_bands(slow_cone(0.01, 0.1), 1e-3)).chern_number == 2


def test_the_flux_of_many_bands_through_one_cell_may_pass_pi():
    model = zoo.perturbed(zoo.stacked(*[zoo.cone(0.2, 0.26, 0.26)] * 8), 0.01)
    assert gap_of(model).chern_number == 16


@SLOW
def test_a_gap_that_cannot_be_proven_gets_no_number():
    """A flat band, whose states turn with the momentum, just below the Fermi level."""
    bonds = {(1, 0): [[0, 1], [0, 0]]}
    result = sweep.measure(Model((1 - 2e-7) * np.eye(2), bonds))
    assert (result.status == "unresolved").all() and result.chern_number.isnull()
    assert not result.gap_proven and "cannot be ruled out" in str(findings(result)[0])


@pytest.mark.parametrize(
    ("build", "tolerance"),
    [
        (lambda: behind_flat_bands(slow_cone(0.01, 0.1), 1e-3), 1e-6),
        (lambda: behind_flat_bands(slow_cone(0.01, 0.01), 1e-3), 1e-2),
        pytest.param(
            lambda: behind_flat_bands(slow_cone(1e-3, 1e-4), 1e-3),
            1e-3,
            marks=pytest.mark.exhaustive,
        ),
        pytest.param(lambda: slow_cone(1e-3, 3e-3), 1e-6, marks=SLOW),
        pytest.param(lambda: graphene(2.7e-4), 1e-2, marks=SLOW),
        (lambda: zoo.cone(5e-5, *OFF_GRID), 1e-2),
    ],
)
def test_narrow_places_are_measured(build, tolerance):
    checked(build(), 1, tolerance)


@pytest.mark.parametrize(
    ("model", "tolerance"),
    [(zoo.cone(0.1, -0.3, -0.7), 1e-10), pytest.param(graphene(2e-3), 1e-6, marks=SLOW)],
)
def test_rounding_is_named_when_it_is_the_limit(model, tolerance):
    result = sweep.measure(model, tolerance)
    assert abs(result.central_charge - 1) <= result.central_charge_error < 30 * tolerance
    (finding,) = findings(result)
    assert "rounding" in str(finding) and "widen" not in str(finding)


def test_rounding_is_named_at_given_sizes(measure):
    settings = {"L": [96], "points_per_step": 1, "sectors": ["00"], "tolerance": 1e-12}
    (finding,) = findings(measure({"model": {"name": "p+ip"}, "sweep": settings}))
    assert "rounding" in str(finding)
