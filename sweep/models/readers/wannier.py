"""Two-dimensional models from a Wannier90 file."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from math import isfinite
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from sweep.errors import InputError
from sweep.models.filling import (
    FILLING_NOTE,
    Gap,
    band_gaps,
    band_range,
    checked_gap,
    describe_gaps,
    gap_above,
)
from sweep.models.model import Model
from sweep.models.readers.wannier90.cutoff import largest_shift, split
from sweep.models.readers.wannier90.files import WannierFile, read_file
from sweep.models.readers.wannier90.plane import Plane, hopping_strengths, natural_normal


def read_hr(
    path: str | PathLike[str],
    fermi_energy: float | None = None,
    kz: float | None = None,
    *,
    filled: int | None = None,
    normal: int | None = None,
    cutoff: float | None = None,
    wsvec: bool = True,
) -> Model:
    """The model in a Wannier90 `_hr.dat` or `_tb.dat` file: plain, compressed, or in an archive.

    `filled` puts the Fermi level in the gap above that many bands, and `fermi_energy` puts it at
    that energy. With neither it is at zero, which must then lie within the bands' range.

    The plane is that of the two axes with hoppings, or else (R1, R2); `normal` = 1, 2 or 3 chooses
    it. Hoppings along the normal need `kz`, in units of that axis' reciprocal lattice vector.
    Hoppings between cells are dropped if they are smaller than `cutoff`. A `_wsvec.dat` beside the
    file is applied unless `wsvec` is false. The model's `notes` say what was done.
    """
    if not isinstance(path, str | PathLike):
        raise InputError(f"path is a {type(path).__name__}; give the path of a Wannier90 file")
    if not isinstance(wsvec, bool | np.bool_):
        raise InputError(f"wsvec is {wsvec!r}; give True or False")
    file = read_file(Path(path).expanduser(), wsvec)
    return WannierModels(file).model(fermi_energy, kz, filled, normal, cutoff)


@dataclass(frozen=True)
class _Layer:
    """One plane of the file, before the Fermi level is chosen."""

    model: Model
    gap_above: Callable[[int], Gap | None]  # remembered, for a scan of the Fermi level
    dropped: str  # what the cutoff did
    shift: float  # and how far that can move a band


class WannierModels:
    """The models of one file. `usual_normal` replaces the choice by the hoppings."""

    def __init__(self, file: WannierFile, usual_normal: int | None = None) -> None:
        self._file, self._usual_normal = file, usual_normal
        self._layer = lru_cache(maxsize=256)(self._make_layer)

    def model(
        self,
        fermi_energy: float | None = None,
        kz: float | None = None,
        filled: int | None = None,
        normal: int | None = None,
        cutoff: float | None = None,
    ) -> Model:
        if filled is not None and fermi_energy is not None:
            raise InputError("filled and fermi_energy both set the Fermi level; give one of them")
        fermi_energy, kz = _real("fermi_energy", fermi_energy), _real("kz", kz)
        if _real("normal", normal) not in (None, 1, 2, 3):
            raise InputError(f"normal is {normal}; give 1, 2 or 3, for R1, R2 or R3")
        if (cutoff := _real("cutoff", cutoff) or 0.0) < 0:
            raise InputError(f"cutoff is {cutoff:g}; give an energy of zero or more")
        layer = self._layer(kz, int(normal) if normal else self._usual_normal, cutoff)
        if filled is not None:
            gap = checked_gap(layer.model, filled)
            return layer.model.with_filling(filled).with_notes(
                *_cutoff_notes(layer, gap, gap.middle)
            )
        if fermi_energy is None:
            self._require_zero_among_bands(layer.model)
        return _at_energy(layer, fermi_energy or 0.0)

    def _make_layer(self, kz: float | None, normal: int | None, cutoff: float) -> _Layer:
        file = self._file
        # The axes are judged before wsvec's shifts, which may reach across a slab's vacuum.
        unshifted, _ = split(file.listed, cutoff)
        plane = Plane.across(normal or natural_normal(unshifted), file.lattice)
        if kz is None and hopping_strengths(unshifted)[plane.normal]:
            raise InputError(
                f"{file.name} has hoppings along R{plane.normal}; choose a plane with kz, in units "
                "of that axis' reciprocal vector (0.5 is the zone boundary), or another normal"
            )
        kz = kz or 0.0
        kept, dropped = split(file.shifted or file.listed, cutoff)
        terms = plane.terms(kept, kz)
        onsite = terms.get((0, 0), 0 * next(iter(terms.values())))
        model = Model(
            (onsite + onsite.conj().T) / 2, {d: matrix for d, matrix in terms.items() if d > (0, 0)}
        ).with_notes(*plane.notes(unshifted, kz))
        if file.wsvec:
            model = model.with_notes(f"wsvec: {file.wsvec} is {'' if file.shifted else 'not '}used")
        count = int(sum(map(np.count_nonzero, dropped.values()))) // 2
        done = (
            f"cutoff: {cutoff:g} drops {count:,} hopping{'s' * (count != 1)} and leaves a range of "
            f"{model.reach[0]} × {model.reach[1]} cells"
        )
        shift = largest_shift(plane.terms(dropped, kz)) if dropped else 0.0
        return _Layer(model, cache(partial(gap_above, model)), done if cutoff else "", shift)

    def _require_zero_among_bands(self, model: Model) -> None:
        at_gamma = np.linalg.eigvalsh(model.bloch(0, 0))
        if at_gamma[0] < 0 < at_gamma[-1]:
            return
        lowest, highest = band_range(model)
        if lowest > 0 or highest < 0:
            side, lattice = ("above", "empty") if lowest > 0 else ("below", "full")
            raise InputError(
                f"the bands of {self._file.name} all lie {side} zero, from {lowest:.4g} to "
                f"{highest:.4g}, so the lattice would be {lattice}; give filled, the number of "
                f"filled bands, or the Fermi energy: {describe_gaps(band_gaps(model))}"
            )


def _at_energy(layer: _Layer, energy: float) -> Model:
    model, bands = layer.model, layer.model.orbitals
    filled = int((np.linalg.eigvalsh(model.bloch(0, 0)) < energy).sum())
    gap = layer.gap_above(filled) if 0 < filled < bands else None
    if gap and gap.lower < energy < gap.upper:
        filling = f"{filled} of {bands} bands, with the Fermi level at {energy:g} in the gap {gap}"
    else:
        gaps = describe_gaps(list(filter(None, map(layer.gap_above, range(1, bands)))))
        gap, filling = None, f"the Fermi level at {energy:g} is in no gap between bands; {gaps}"
    return Model(model.onsite - energy * np.eye(bands), model.hoppings).with_notes(
        *model.notes, FILLING_NOTE + filling, *_cutoff_notes(layer, gap, energy)
    )


def _cutoff_notes(layer: _Layer, gap: Gap | None, energy: float) -> list[str]:
    if not layer.shift:
        return [layer.dropped] if layer.dropped else []
    note = f"{layer.dropped}; no band moves by more than {layer.shift:.2g}"
    if gap is None:
        return [note]
    note += f", beside a gap of {gap.width:.3g}"
    if layer.shift < min(energy - gap.lower, gap.upper - energy):
        return [note]
    return [
        note,
        "warning: the hoppings that cutoff drops could close the gap at the Fermi level, "
        "so the phase may not be the file's; use a smaller cutoff",
    ]


def _real(name: str, value: object) -> float | None:
    if value is None:
        return None
    number: Any = np.asarray(value)  # also an element of the results, such as results.kz[0]
    is_real = isinstance(value, Real) or (number.dtype.kind in "iuf" and not number.ndim)
    if is_real and not isinstance(value, bool) and isfinite(float(number)):
        return float(number)
    raise InputError(f"{name} is {' '.join(repr(value).split())[:60]}; give one finite number")
