"""States and levels that a symmetry carries between fluxes are those of the other flux."""

import numpy as np
import pytest

from sweep import models
from sweep.interacting.cluster import Cluster
from sweep.interacting.engine.steps import Walk
from sweep.interacting.problem import definition_of
from sweep.interacting.system import System
from sweep.interacting.walk.bench import Bench
from sweep.interacting.walk.flux.mesh import places_of, tiling
from sweep.interacting.walk.flux.nodes import FluxNodes, Watch
from sweep.interacting.walk.flux.plane import FluxPlane
from sweep.interacting.walk.flux.symmetry import MappedSolve
from sweep.interacting.walk.populations import search_plan
from tests.interacting.cases import perturbed
from tests.interacting.flavour_cases import CASES


def solved_planes(problem, cells):
    """The nodes of a 4 × 4 grid under each flavour's fluxes, and a bench with their arrays."""
    system = System.filled(definition_of(problem), Cluster.of(cells))

    def plan():
        search = yield from search_plan(system)
        nodes = FluxNodes(search.system, search.ground)
        for flavour in range(len(system.populations)):
            plane = FluxPlane(nodes, np.eye(2), (flavour,), (flavour,))
            yield from plane.solve(places_of(tiling((4, 4))), Watch.ALL_SECTORS)
        return list(nodes.solved.values())

    saved = {}
    bench = Bench(system, saved.get, save=saved.__setitem__)
    walk = Walk(plan(), {})
    while steps := walk.ready():
        for step in steps:
            result = step.run(bench)
            walk.journal[step.name] = result.entry
            saved[step.name] = result.saved
    return walk.outcome, bench


@pytest.mark.parametrize(
    ("build", "cells", "most_solved"),
    [
        (models.checkerboard_fermions, (3, 3), 6),
        (models.landau_level, (4, 3), 1),
        (*CASES["221"][:2], 10),
    ],
    ids=["point group", "Landau level", "exchange of flavours"],
)
def test_mapped_states_are_eigenstates(build, cells, most_solved):
    nodes, bench = solved_planes(build(), cells)
    mapped = [node for node in nodes if isinstance(node.levels.solves[0], MappedSolve)]
    assert len(nodes) - len(mapped) <= most_solved
    for node in mapped:
        hamiltonian = bench.hamiltonian(node.project)
        for solve in node.levels.solves:
            vectors = solve.vectors(bench)
            images = np.array([hamiltonian.operator(solve.sector)(vector) for vector in vectors])
            among = vectors.conj() @ images.T
            assert np.linalg.norm(images - among.T @ vectors) < 1e-8
            levels = node.levels.ground[solve.sector]
            np.testing.assert_allclose(np.linalg.eigvalsh(among), levels, atol=1e-9)
        for sector in np.flatnonzero(np.isfinite(node.levels.excited)):
            count = len(node.levels.ground.get(sector, ())) + 1
            level = hamiltonian.lowest(sector, count).energies[-1]
            assert level == pytest.approx(node.levels.excited[sector], abs=1e-6)


def test_nothing_is_mapped_where_there_is_no_symmetry():
    _, problem, cells = perturbed(0)
    nodes, _ = solved_planes(problem, cells)
    assert not any(isinstance(node.levels.solves[0], MappedSolve) for node in nodes)
