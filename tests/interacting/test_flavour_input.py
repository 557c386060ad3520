"""Flavours, fillings and backgrounds as users give them, rightly and wrongly."""

import pickle
import warnings
from fractions import Fraction

import numpy as np
import pytest
from scipy.linalg import block_diag

import sweep
from sweep import models
from sweep.interacting.bands.geometry import Geometry
from sweep.interacting.cluster import Cluster
from sweep.interacting.problem import definition_of
from sweep.interacting.report.inspection import describe
from tests.interacting.cases import NEAREST, checkerboard, shaken, strained_bilayer
from tests.interacting.test_flavour_energies import alike, continuum, coulomb, every_level
from tests.interacting.test_mesh import arrays, grid

BOARD = checkerboard()
LEVEL = sweep.LandauLevel()
VALLEY = models.twisted_mote2().model
UP, DOWN = (0, 0, 0, "up"), (0, 0, 0, "down")


def on_mesh(turns):
    return sweep.Continuum.from_mesh(**arrays(turns))


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: sweep.Flavours(BOARD, BOARD), "no name.*up=model"),
        (lambda: sweep.Flavours(up=BOARD), "two to 4"),
        (lambda: alike(BOARD, "abcde"), "two to 4"),
        (lambda: alike(BOARD, ["up", ""]), "printable"),
        (lambda: alike(BOARD, ["up", "a\nb"]), "printable"),
        (lambda: sweep.Flavours(up=BOARD, down="haldane"), "'down' is a str"),
        (lambda: sweep.Flavours(up=BOARD, down=alike(BOARD)), "is a Flavours"),
        (lambda: sweep.Flavours(up=BOARD, down=models.p_ip()), "pairing"),
        (lambda: sweep.Flavours(up=BOARD, down=LEVEL), "different lattices.*one kind"),
        (lambda: sweep.Flavours(a=BOARD, b=models.kagome_bosons().model), "2 and 3 orbitals"),
        (lambda: sweep.Flavours(a=LEVEL, b=sweep.LandauLevel(0, np.eye(2))), "same `cell`"),
        (lambda: sweep.Flavours(a=VALLEY, b=continuum()), "`reciprocal`"),
        (lambda: sweep.Flavours(a=VALLEY, b=on_mesh(grid(4, 3))), "only one is given on a mesh"),
        (lambda: sweep.Flavours(a=on_mesh(grid(3, 3)), b=on_mesh(grid(4, 3))), "on one mesh"),
        (lambda: sweep.time_reversed(alike(BOARD)), "such as one flavour"),
        (lambda: sweep.spectrum(alike(BOARD), (3, 2)), "has no particles"),
        (lambda: models.twisted_mote2(valleys=3), "from 1 to 2"),
        (lambda: models.twisted_mote2(flips=1), "valleys = 2"),
        (lambda: models.twisted_mote2(valleys=2, intervalley=0.5), "imbalance"),
        (lambda: models.twisted_mote2(valleys=2, imbalance=1), "from -2/3 to 2/3"),
        (lambda: models.twisted_mote2(background="full"), "one finite number"),
        (lambda: models.bilayer(distance=-1), "0 or more"),
    ],
)
def test_bad_flavours(build, message):
    with pytest.raises(sweep.InputError, match=message):
        build()


LAYERS = {("up", "up"): coulomb, ("down", "down"): coulomb}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"interaction": [(1, [UP, (0, 0, 0, "dwn")])]}, "no known flavour.*mean 'down'"),
        ({"interaction": [(1, [UP, (0, 0, 0, 1)])]}, "no known flavour.*up, down"),
        ({"interaction": [(1, [UP, DOWN])], "model": BOARD}, "the model has none"),
        ({"interaction": [(1, [UP, UP])]}, "zero for fermions"),
        ({"interaction": [(1, [(0, 0, 0)] * 3)]}, "zero for fermions"),
        ({"interaction": LAYERS}, "orbital, flavour"),
        ({"filling": {"up": "1/3"}}, "no entry for 'down'"),
        ({"filling": {"up": "1/3", "Down": 0}}, "mean 'down'"),
        ({"filling": {"up": 0.33, "down": 0}}, "of 'up' is 0.33"),
        ({"filling": {"up": 1, "down": "-1/3"}}, "positive"),
        ({"filling": {"up": 0, "down": 0}}, "positive"),
        ({"filling": {"up": "4/3", "down": 0}}, "a band is full.*mixing"),
        ({"filling": "7/3"}, "one fermion of each flavour"),
        ({"filling": {"up": 1}, "model": BOARD}, "the model has none"),
        ({"filling": {"up": 1, "down": 0}, "flips": 1}, "give the total filling"),
        ({"flips": 1, "model": BOARD}, "sweep.Flavours"),
        ({"flips": -1}, "whole number"),
        ({"background": 1}, r"such as \{0: 1\}"),
        ({"background": {2: 1}}, "from 0 to 1"),
        ({"background": {0: "full"}}, "such as 1, -1"),
        ({"background": {0: np.nan}}, "such as 1, -1"),
        ({"background": {("left", 0): 1}}, "no known flavour"),
        ({"background": {0: 1}, "interaction": [(1, [UP, DOWN, (1, 0, 0)])]}, "between pairs"),
        ({"model": sweep.Flavours(up=BOARD, down=models.haldane(t2=0))}, "'down', band 0 touches"),
        ({"model": alike(LEVEL), "interaction": LAYERS}, "charging.*each flavour's filling"),
        ({"model": alike(VALLEY), "interaction": LAYERS}, "charging.*each flavour's filling"),
        ({"model": alike(VALLEY), "interaction": {("up", "up"): 1}}, "as a function"),
        ({"model": alike(LEVEL), "interaction": LAYERS | {1: 1.0}}, "every key as a pair"),
        ({"model": alike(LEVEL), "interaction": {("up", "left"): coulomb}}, "no known flavour"),
        ({"model": alike(LEVEL), "interaction": {"three-body": 1}}, "within one flavour"),
        (
            {
                "model": alike(LEVEL),
                "interaction": {("up", "down"): {0: 1}, ("down", "up"): {0: 2}},
            },
            "both orders",
        ),
    ],
)
def test_bad_problems(changes, message):
    with pytest.raises(sweep.InputError, match=message):
        sweep.Interacting(
            **{"model": alike(BOARD), "interaction": NEAREST, "filling": "2/3"} | changes
        )


def populations(filling, names="ab", **options):
    problem = sweep.Interacting(alike(BOARD, names), NEAREST, filling, **options)
    return definition_of(problem).populations_on(Cluster.of((2, 2)))


def test_the_populations_that_are_searched():
    assert populations("3/4") == [(3, 0), (0, 3), (2, 1), (1, 2)]
    assert populations(1, flips=1) == [(4, 0), (0, 4), (3, 1), (1, 3)]
    assert populations("3/2") == [(4, 2), (2, 4), (3, 3)]
    assert populations("3/2", flips=0) == [(4, 2), (2, 4)]
    assert populations("3/2", flips=0, mixing=[1], promoted=1) == [(5, 1), (1, 5)]
    assert populations("3/2", flips=0, statistics="bosons") == [(6, 0), (0, 6)]
    assert populations(2) == [(4, 4)]
    assert len(populations("1/2", "abc")) == 6
    assert populations({"b": "1/4", "a": 0}) == [(0, 1)]


def test_each_flavour_must_be_whole_on_a_cluster():
    problem = models.bilayer(filling="1/3")
    assert definition_of(problem).fillings == (Fraction(1, 6), Fraction(1, 6))
    assert not definition_of(problem).fits(Cluster.of((3, 3)))
    with pytest.raises(sweep.InputError, match="multiple of 6 cells"):
        sweep.spectrum(problem, (3, 3))


def test_pseudopotentials_that_differ_may_be_searched():
    pairs = {("up", "up"): {1: 1.0}, ("down", "up"): {0: 1.0}}
    assert definition_of(sweep.Interacting(alike(LEVEL), pairs, "1/2")).fillings is None


@pytest.mark.parametrize(
    "build",
    [
        checkerboard,
        lambda: LEVEL,
        pytest.param(lambda: VALLEY, marks=pytest.mark.exhaustive),
        lambda: on_mesh(grid(6, 6)),
    ],
)
def test_time_reversal_changes_the_sign_of_the_curvature(build):
    model = build()
    partner = sweep.time_reversed(model)
    both = sweep.Flavours(a=model, b=partner, c=sweep.time_reversed(partner))
    problem = sweep.Interacting(both, NEAREST if model == BOARD else coulomb, "1/3")
    definition = definition_of(pickle.loads(pickle.dumps(problem)))
    first, second, third = definition.chern_numbers
    assert abs(first) == 1 and first == -second == third
    curvatures = [Geometry.of(band).curvature.mean() for band in definition.flavour_bands]
    np.testing.assert_allclose(curvatures, definition.chern_numbers, atol=1e-3)


@pytest.mark.slow
def test_a_time_reversed_superconductor_has_the_opposite_central_charge():
    model = models.p_ip()
    charges = [
        sweep.measure(m, 1e-2).central_charge.item() for m in (model, sweep.time_reversed(model))
    ]
    assert abs(charges[0]) == pytest.approx(0.5, abs=0.02)
    assert charges[1] == pytest.approx(-charges[0], abs=0.02)


def positions(model, terms):
    bands = definition_of(sweep.Interacting(model, terms, "1/3")).flavour_bands
    return np.array([band.positions - bands[0].positions[0] for band in bands])


def test_the_flavours_of_a_lattice_share_their_positions():
    other = shaken(BOARD, np.random.default_rng(0), 0.2)
    first, second = (positions(model, NEAREST)[0] for model in (BOARD, other))
    together = positions(sweep.Flavours(up=BOARD, down=other), NEAREST)
    np.testing.assert_allclose(together[0], together[1], atol=1e-12)
    assert ((together[0, 1] - first[1]) * (together[0, 1] - second[1]) < 0).all()


@pytest.mark.parametrize("cells", [[(0, 0), (1, 0)], [(2, -1), (0, 1)], [(1, 1), (1, 1)]])
def test_the_positions_follow_one_flavour_that_is_written_in_other_cells(cells):
    def relabelled(kx, ky):
        phases = np.exp(-1j * np.dot(cells, (kx, ky)))
        return phases[:, None] * BOARD.bloch(kx, ky) * phases.conj()

    spins = sweep.Flavours(up=BOARD, down=sweep.Model.from_bloch(relabelled, nambu=False))
    hubbard = [(1.0, [(0, 0, o, "up"), (*cells[o], o, "down")]) for o in (0, 1)]
    up, down = positions(spins, hubbard)
    np.testing.assert_allclose(up, positions(BOARD, NEAREST)[0], atol=1e-9)
    np.testing.assert_allclose(down + cells, up, atol=1e-9)


def two_valleys_in_one_matrix():
    flip = (VALLEY.waves[:, None] == -VALLEY.waves).all(axis=-1).argmax(axis=1)
    flip = np.append(flip, flip + len(flip))

    def h(kx, ky):
        return block_diag(VALLEY.bloch(kx, ky), VALLEY.bloch(-kx, -ky).conj()[np.ix_(flip, flip)])

    return sweep.Continuum(h, reciprocal=VALLEY.reciprocal, waves=VALLEY.waves), coulomb


def two_spins_in_one_matrix():
    bonds = {offset: block_diag(t, t.conj()) for offset, t in BOARD.hoppings.items()}
    return sweep.Model(block_diag(BOARD.onsite, BOARD.onsite.conj()), bonds), NEAREST


@pytest.mark.parametrize(
    "build",
    [two_spins_in_one_matrix, pytest.param(two_valleys_in_one_matrix, marks=pytest.mark.slow)],
)
def test_flavours_in_one_matrix_are_told_of_flavours(build):
    model, interaction = build()
    with pytest.raises(sweep.InputError, match=r"2 blocks.*sweep\.Flavours"):
        sweep.Interacting(model, interaction, "2/3")
    assert "sweep.Flavours" in " ".join(
        sweep.Interacting(model, interaction, "2/3", mixing=[1]).notes
    )


@pytest.mark.parametrize(
    "mixing", [(1,), {1}, range(1, 2), np.array([1]), np.array(1), [np.array(1.0)], iter([1])]
)
def test_mixing_is_any_iterable(mixing):
    assert sweep.Interacting(BOARD, NEAREST, "1/3", mixing=mixing).mixing == (1,)


def test_a_built_in_model_counts_its_further_bands_with_any_number():
    for count in (1, 1.0, np.array(1), np.int64(1)):
        assert models.haldane_bosons(mixing=count).mixing == (1,)


def test_a_band_that_is_left_out_below_and_arrays_are_told_of_the_background():
    above = sweep.Interacting(BOARD, NEAREST, "1/3", band=1, flat=True)
    given = sweep.Interacting(on_mesh(grid(4, 3)), coulomb, "1/3", flat=True)
    assert all("background" in " ".join(problem.notes) for problem in (above, given))
    assert not sweep.Interacting(BOARD, NEAREST, "1/3", band=1, flat=True, background={0: 1}).notes


def test_a_function_that_is_edited_in_a_notebook():
    h, reciprocal, waves = strained_bilayer()
    offset = [0.0]

    def edited(kx, ky):
        return h(kx, ky) + offset[0] * np.diag(np.repeat([1, -1], len(waves)))

    band = sweep.Continuum(edited, reciprocal=reciprocal, waves=waves)
    before = sweep.Interacting(band, coulomb, "1/3")
    assert abs(definition_of(before).chern_number) == 1
    offset[0] = 0.5
    assert definition_of(sweep.Interacting(band, coulomb, "1/3")).chern_number == 0
    with pytest.raises(sweep.InputError, match=r"has changed.*build it again"):
        sweep.spectrum(before, (3, 2))


def test_a_landau_level_that_is_edited_in_a_notebook():
    level = sweep.LandauLevel(0)
    before = sweep.Interacting(level, coulomb, "1/3")
    level.index = 1
    level.cell = np.eye(2)
    for problem, fresh in [
        (sweep.Interacting(level, coulomb, "1/3"), sweep.LandauLevel(1, np.eye(2))),
        (before, sweep.LandauLevel(0)),
    ]:
        expected = every_level(sweep.Interacting(fresh, coulomb, "1/3"), (3, 2))
        np.testing.assert_allclose(every_level(problem, (3, 2)), expected)
        assert problem.model.index == fresh.index


@pytest.mark.parametrize("changed", ["energies", "states"])
def test_a_repeated_momentum_must_repeat_its_band(changed):
    given = arrays(grid(3, 3))
    again = arrays(grid(3, 3))
    if changed == "energies":
        again["energies"] = again["energies"] + 1
    else:
        again["vectors"] = arrays(grid(3, 3), bands=2)["vectors"][:, 1:]
    both = {name: np.concatenate([given[name], again[name]]) for name in list(given)[:3]}
    with pytest.raises(sweep.InputError, match=f"same point.*{changed} differ.*Flavours"):
        sweep.Continuum.from_mesh(**given | both)


def test_energies_may_be_complex_only_by_rounding():
    given = arrays(grid(3, 3))
    with warnings.catch_warnings(action="error"):
        sweep.Continuum.from_mesh(**given | {"energies": given["energies"] + 1e-14j})
    with pytest.raises(sweep.InputError, match="real numbers"):
        sweep.Continuum.from_mesh(**given | {"energies": given["energies"] + 0.1j})


def test_inspect_shows_each_flavour():
    spins = sweep.Flavours(up=BOARD, down=sweep.time_reversed(BOARD))
    text = describe("mine", sweep.Interacting(spins, NEAREST, "2/3", flips=1, background={1: 1}))
    chern_numbers = [line.split()[-1] for line in text.splitlines() if line.startswith("     0")]
    assert sorted(chern_numbers) == ["-1", "1"]
    assert "flips = 1" in text and "1 in band 1 of down" in text


def twisted_graphene(shells):
    """Bistritzer and MacDonald's model near the magic angle, with a mass. In meV and nm."""
    turns = np.exp(2j * np.pi * np.arange(3) / 3)
    moves = 0.327 * np.column_stack([turns.imag, -turns.real])
    reciprocal = moves[1:] - moves[0]
    square = np.indices((2 * shells + 1,) * 2).reshape(2, -1).T - shells
    waves = square[abs(square.sum(axis=1)) <= shells]
    tunnelling = sum(
        np.kron([[55, 110 / turn], [110 * turn, 55]], (waves - waves[:, None] == step).all(axis=-1))
        for turn, step in zip(turns, [(0, 0), (1, 0), (0, 1)], strict=True)
    )

    def layer(momenta):
        kinetic = np.diag(596 * momenta @ [1, -1j])
        mass = 15 * np.eye(len(waves))
        return np.block([[mass, kinetic], [kinetic.conj(), -mass]])

    def h(kx, ky):
        top = waves @ reciprocal + (kx, ky) + moves[1]
        return np.block([[layer(top), tunnelling], [tunnelling.conj().T, layer(top + moves[0])]])

    return h, reciprocal, waves


@pytest.mark.slow
def test_inspect_finds_flat_bands_in_the_middle_with_few_calls():
    h, reciprocal, waves = twisted_graphene(shells=3)
    calls = []

    def counted(kx, ky):
        calls.append(None)
        return h(kx, ky)

    text = describe("graphene", sweep.Continuum(counted, reciprocal=reciprocal, waves=waves))
    rows = {line.split()[0]: line.split()[-1] for line in text.splitlines() if line.strip()}
    assert (rows["73"], rows["74"]) == ("1", "-1")
    assert len(calls) < 5000  # the finest grid alone has 9,216
