"""Every level of random models with several flavours, against a calculation in real space."""

from fractions import Fraction

import numpy as np
import pytest

import sweep
from sweep.interacting.cluster import Cluster
from sweep.interacting.problem import definition_of
from sweep.interacting.system import System
from tests.interacting.oracles import flavour_levels, merged
from tests.interacting.random_flavours import named_terms

NAMES = "up", "down", "third"
SIX, FOUR, THREE = [(2, 1), (-2, 2)], [(2, 0), (1, 2)], [(1, 1), (-1, 2)]


def random_model(random, orbitals=3):
    """Its bands lie apart, so that real space can tell them by their energies."""

    def block(size):
        return size * random.normal(size=(orbitals, orbitals, 2)) @ [1, 1j]

    within = block(0.3)
    onsite = np.diag(6.0 * np.arange(orbitals)) + within + within.conj().T
    return sweep.Model(onsite, {step: block(0.25) for step in [(1, 0), (0, 1), (1, -1)]})


def random_terms(random, flavours):
    """Of two and three sites, each of which names a flavour or counts them all."""
    terms = [(3.0, [(0, 0, 0), (0, 0, 0)]), (2.0, [(0, 0, 0, 0), (0, 0, 0, 1)])]
    for body in [2] * 5 + [3] * 2:
        sites = []
        for _ in range(body):
            site = *random.integers(-1, 2, 2), random.choice([0, 0, 1]), random.integers(flavours)
            sites.append(tuple(map(int, site[: random.integers(3, 5)])))
        if len({site[:3] for site in sites}) == body:
            terms.append((random.uniform(-2, 4), sites))
    return terms


@pytest.mark.filterwarnings("ignore::sweep.SweepWarning")
@pytest.mark.parametrize("bosons", [False, True], ids=["fermions", "bosons"])
@pytest.mark.parametrize(
    ("seed", "periods", "populations", "mixing", "promoted"),
    [
        (0, SIX, (2, 1), None, None),
        (1, FOUR, (1, 3), None, None),
        pytest.param(2, FOUR, (4, 2), None, None, marks=pytest.mark.slow),
        (3, FOUR, (0, 3), None, None),
        pytest.param(4, THREE, (2, 1, 1), None, None, marks=pytest.mark.slow),
        (5, THREE, (2, 1), [1], None),
        pytest.param(6, THREE, (3, 2), [1], 1, marks=pytest.mark.slow),
        (7, THREE, (1, 2), [1, 2], 1),
    ],
)
def test_every_level_with_a_flux_for_each_flavour(
    seed, periods, populations, mixing, promoted, bosons
):
    random = np.random.default_rng([seed, bosons])
    names = NAMES[: len(populations)]
    lattices = [random_model(random) for _ in names]
    terms = random_terms(random, len(names))
    fluxes = random.uniform(-1, 1, (len(names), 2))
    bands = (0, *(mixing or ()))
    expected = flavour_levels(
        lattices, terms, periods, populations, bosons, fluxes, bands, promoted
    )

    def by_name(values):
        return dict(zip(names, values, strict=True))

    cells = round(abs(np.linalg.det(periods)))
    problem = sweep.Interacting(
        sweep.Flavours(**by_name(lattices)),
        named_terms(terms, names),
        by_name(Fraction(count, cells) for count in populations),
        statistics="bosons" if bosons else "fermions",
        mixing=mixing,
        promoted=promoted,
    )
    levels = int(System.filled(definition_of(problem), Cluster.of(periods)).space.sizes.max())
    found = sweep.spectrum(problem, periods, levels, flux=by_name(map(tuple, fluxes)))
    assert found.energy.count() == len(expected)
    np.testing.assert_allclose(merged(found.energy, len(expected)), expected, atol=1e-8, rtol=0)
