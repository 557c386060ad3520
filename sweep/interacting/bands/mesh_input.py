"""The arrays of `Continuum.from_mesh`, and the ways in which other programs' conventions differ."""

import numpy as np
from numpy.typing import ArrayLike

from sweep.errors import InputError
from sweep.interacting.bands.band import mesh_keys, mesh_places, nearest_vectors, shortest_vectors
from sweep.interacting.bands.given_arrays import real_array
from sweep.interacting.bands.mesh import ON_THE_MESH, Mesh, MeshBand, snapped
from sweep.interacting.cluster import reduced_basis
from sweep.numerics.arrays import Array

_ORTHONORMAL = 1e-4  # single precision passes, and so does a file with six digits
# Another reading of the vectors is the right one if it raises the mean link, to that of a band.
_BETTER_LINKS = 0.01
_SMOOTH_LINKS = 0.7
# Finite waves make a band periodic only so far, and `Cutoff` refuses a mismatch above 1e-2. This
# is a share of a state's weight, and of the range of the energies.
_SAME_AGAIN = 1e-2


def checked_mesh(
    momenta: ArrayLike, energies: ArrayLike, vectors: ArrayLike, reciprocal: Array, waves: Array
) -> Mesh:
    cartesian = _checked_momenta(momenta)
    levels = _checked_energies(energies, len(cartesian))
    amplitudes = _checked_vectors(vectors, levels.shape, len(waves))
    if (np.diff(levels) < -1e-9 * np.ptp(levels)).any():
        raise InputError(
            "the energies do not ascend along the bands; sort them with their vectors, and for "
            "holes give minus the electrons' energies"
        )
    turns = cartesian @ np.linalg.inv(reciprocal)
    steps = _checked_steps(cartesian, reciprocal)

    def read(waves: Array, by_wave: Array) -> Mesh:
        return Mesh.folded(reciprocal, waves, steps, turns, levels, by_wave)

    by_wave = amplitudes.reshape(*levels.shape, -1, len(waves))
    mesh = read(waves, by_wave)
    misreadings = {
        "the components of one wave come together in the vectors; put the waves of one "
        "component together, as vectors.reshape(k, bands, waves, -1).swapaxes(2, 3)": read(
            waves, amplitudes.reshape(*levels.shape, len(waves), -1).swapaxes(2, 3)
        ),
        "the vectors may belong to the waves k − G, so give -waves; or else `waves` is in "
        "another order, or the momenta were folded without moving the amplitudes": read(
            -waves, by_wave
        ),
    }
    fault = max(misreadings, key=lambda fault: _mean_link(misreadings[fault]))
    if _mean_link(misreadings[fault]) > max(_SMOOTH_LINKS, _mean_link(mesh) + _BETTER_LINKS):
        raise InputError(f"the states do not join across the edge of the zone: {fault}")
    if len(turns) > len(mesh.momenta):
        _check_repeats(mesh, waves, snapped(turns, steps)[1], levels, by_wave)
    return mesh


def _mean_link(mesh: Mesh) -> float:
    return float(abs(MeshBand(mesh, 0).links[:2]).mean())


def _check_repeats(mesh: Mesh, waves: Array, turns: Array, energies: Array, vectors: Array) -> None:
    """A momentum may come again, as on both edges of a zone, but then with the same states."""
    places = mesh_places(mesh.momenta, turns)
    firsts = np.unique(places, return_index=True)[1][places]
    # A flat band has no range, and its energies still have their rounding.
    tolerance = _SAME_AGAIN * np.ptp(energies) + 1e-6 * abs(energies).max()
    for again in np.flatnonzero(firsts != np.arange(len(turns))):
        first = firsts[again]
        shift = np.rint(turns[again] - turns[first])
        to, source = np.nonzero((waves[:, None] == waves + shift).all(axis=-1))
        overlaps = np.einsum(
            "acw,bcw->ab", vectors[first][..., to].conj(), vectors[again][..., source]
        )
        # Degenerate states may come in any mixture.
        is_degenerate = abs(energies[first, :, None] - energies[first]) <= tolerance
        lacking = 1 - (abs(overlaps) ** 2 * is_degenerate).sum(axis=0)
        if abs(energies[again] - energies[first]).max() > tolerance:
            differing = "energies"
        elif lacking[0] > _SAME_AGAIN or _differ_above(lacking, mesh):
            differing = "states"
        else:
            continue
        raise InputError(
            f"momenta {first} and {again} are the same point of the zone, but their {differing} "
            "differ; give each momentum once, with further bands along the second axis, and each "
            "spin or valley as a Continuum of its own in sweep.Flavours"
        )


def _differ_above(lacking: Array, mesh: Mesh) -> bool:
    """Of the higher bands, those count that the waves hold. The last may have lost a partner."""
    is_held = mesh.outermost_weights < _SAME_AGAIN
    return bool((lacking[:-1][is_held[:-1]] > 10 * _SAME_AGAIN).any())


def _checked_steps(cartesian: Array, reciprocal: Array) -> Array:
    if (steps := _steps(cartesian @ np.linalg.inv(reciprocal), reciprocal)) is not None:
        return steps
    units = {"reduced units": (1, ""), "radians per cell": (2 * np.pi, " / (2 * np.pi)")}
    for unit, (scale, division) in units.items():
        if _steps(cartesian / scale, reciprocal) is not None:
            raise InputError(
                f"the momenta are in {unit}; give Cartesian ones, as momenta @ reciprocal{division}"
            )
    raise InputError(
        f"the {len(cartesian)} momenta are no regular mesh of the whole zone; give every point "
        "of one, in the units of `reciprocal`, and not only those that symmetry leaves"
    )


def _steps(turns: Array, reciprocal: Array) -> Array | None:
    """The mesh's two shortest steps, at an obtuse angle; None if the momenta fill no mesh."""
    shortest = shortest_vectors(reciprocal)
    metric = reciprocal @ reciprocal.T
    relative = turns - turns[0]
    near = relative - nearest_vectors(relative, reciprocal, shortest)
    # A mesh of one row has a reciprocal vector as its second step.
    near = (near[:, None] + np.array([(0, 0), (1, 0), (0, 1)]) @ shortest).reshape(-1, 2)
    near = near[np.argsort(np.linalg.norm(near @ reciprocal, axis=1), kind="stable")]
    # On a mesh of N, a step is at least 1/N long, and two steps enclose 1/N. Less is rounding.
    near = near[abs(near).max(axis=1) > 0.05 / len(turns)]
    areas = abs(near @ (near[0, 1], -near[0, 0]))
    across = near[areas > 0.5 / len(turns)]
    if not len(across):
        return None
    periods = np.linalg.inv([near[0], across[0]])
    # The inverse magnifies the momenta's rounding. The strict test follows.
    if abs(periods - periods.round()).max() > 0.2 or not round(np.linalg.det(periods.round())):
        return None
    steps = reduced_basis(np.linalg.inv(periods.round()), metric)
    if steps[0] @ metric @ steps[1] > 0:
        steps[1] *= -1
    places = relative @ np.linalg.inv(steps)
    count = round(1 / abs(np.linalg.det(steps)))
    distinct = len(np.unique(mesh_keys(places.round() @ steps, count)))
    if abs(places - places.round()).max() > ON_THE_MESH or distinct != count:
        return None
    return steps if np.linalg.det(steps) > 0 else steps[::-1]


def _checked_momenta(momenta: ArrayLike) -> Array:
    given = real_array(momenta)
    if given.ndim != 2 or given.shape[1] != 2 or not len(given):
        remedy = "transpose it" if given.ndim == 2 == len(given) else "give a row (kx, ky) for each"
        raise InputError(f"momenta is no array [k, 2] of finite real numbers; {remedy}")
    return given


def _checked_energies(energies: ArrayLike, momenta: int) -> Array:
    """[k, band]. One band may come without its axis."""
    levels = real_array(energies)
    if levels.ndim not in (1, 2) or len(levels) != momenta or not levels.size:
        remedy = "give a row for each, from a Hermitian matrix"
        if levels.shape[1:] == (momenta,):
            remedy = "transpose it"
        raise InputError(
            f"energies is no array [k, band] of finite real numbers for {momenta} momenta; {remedy}"
        )
    return levels.reshape(momenta, -1)


def _checked_vectors(vectors: ArrayLike, leading: tuple[int, ...], waves: int) -> Array:
    """[k, band, component × wave], normalised. `leading` is the shape of the energies."""
    momenta, bands = leading
    try:
        amplitudes = np.array(vectors, complex)
    except (TypeError, ValueError, OverflowError):
        amplitudes = np.zeros(0)
    shape = amplitudes.shape
    if amplitudes.ndim == 2 and bands == 1:
        amplitudes = amplitudes[:, None]
    elif amplitudes.ndim == 4 and shape[3] == waves:
        amplitudes = amplitudes.reshape(*shape[:2], -1)
    if amplitudes.ndim != 3 or amplitudes.shape[:2] != leading or amplitudes.shape[2] % waves:
        remedy = "reorder its axes"
        if len(shape) == 3 and (shape[0], shape[2]) == leading:
            remedy = "swap its last two axes, as eigh gives columns"
        raise InputError(
            f"vectors has the shape {shape}, and not [k, band, component × wave] with "
            f"{momenta} momenta, {bands} bands and {waves} waves; {remedy}"
        )
    if not np.isfinite(amplitudes).all():
        raise InputError("vectors is not finite; give every state at every momentum")
    products = amplitudes.conj() @ amplitudes.swapaxes(1, 2)
    defects = abs(products - np.eye(bands)).max(axis=(1, 2))
    if defects.max() > _ORTHONORMAL:
        raise InputError(
            f"the vectors are not orthonormal: at momentum {defects.argmax()} they are off by "
            f"{defects.max():.2g}; normalise each, and check that the axes are [k, band, "
            "component × wave]"
        )
    return np.asarray(amplitudes / np.linalg.norm(amplitudes, axis=2, keepdims=True))
