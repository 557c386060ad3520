"""Two-dimensional models from a Wannier90 file."""

from functools import lru_cache, partial
from os import PathLike
from pathlib import Path

import numpy as np

from sweep.errors import InputError
from sweep.inputs.scalars import real_number, shown
from sweep.models.filling import (
    FILLING_NOTE,
    NO_GAP_NOTE,
    Gap,
    band_gaps,
    band_range,
    describe_gaps,
    fermi_gap,
)
from sweep.models.hamiltonian import lowered
from sweep.models.model import Model, with_terms
from sweep.models.readers.layer import Layer, NeedsKzError, make_layer
from sweep.models.readers.wannier90.files import WannierFile, read_file
from sweep.models.search import energies
from sweep.waiting import waiting

_GAMMA = np.zeros((1, 2))


def read_hr(
    path: str | PathLike[str],
    fermi_energy: float | None = None,
    kz: float | None = None,
    *,
    filled: int | None = None,
    normal: int | None = None,
    cutoff: float | None = None,
    wsvec: bool = True,
    direct: bool = False,
    nambu: bool | None = None,
    overlap: str | PathLike[str] | bool | None = None,
) -> Model:
    """The model in a Wannier90 `_hr.dat` or `_tb.dat` file: plain, compressed, or in an archive.

    `filled` puts the Fermi level in the gap above that many bands, and `fermi_energy` puts it at
    that energy. With neither it is at zero, which must then lie within the bands' range. With
    `direct`, the filled bands may overlap the next in energy, as in `Model.with_filling`.

    `nambu` says whether the file holds a Bogoliubov-de Gennes matrix; left out, one of that form
    gets a warning. `overlap` is the file of S in Hψ = ESψ. Left out, a file that goes with this one
    by its name or its archive is used, with a warning; false turns that off.

    The plane is that of the two axes with hoppings, or else (R1, R2); `normal` = 1, 2 or 3 chooses
    it. Hoppings along the normal need `kz`, in units of that axis' reciprocal lattice vector.
    Hoppings between cells are dropped if they are smaller than `cutoff`. A `_wsvec.dat` beside the
    file is applied unless `wsvec` is false. The model's `notes` say what was done.
    """
    if not isinstance(path, str | PathLike):
        raise InputError(f"path is a {type(path).__name__}; give the path of a Wannier90 file")
    for name, value in {"wsvec": wsvec, "direct": direct, "nambu": nambu}.items():
        if not isinstance(value, bool | np.bool_) and (name, value is None) != ("nambu", True):
            raise InputError(f"{name} is {shown(value)}; give True or False")
    if not isinstance(overlap, str | PathLike | bool | None):
        raise InputError(f"overlap is a {type(overlap).__name__}; give the path of its file")
    other = overlap if isinstance(overlap, bool | None) else Path(overlap).expanduser()
    file = read_file(Path(path).expanduser(), wsvec, other)
    models = WannierModels(file, nambu=nambu, direct=direct, orthogonal=overlap is False)
    try:
        return models.model(fermi_energy, kz, filled, normal, cutoff)
    except NeedsKzError as error:  # that class is not public
        raise InputError(str(error)) from None


class WannierModels:
    """The models of one file. `usual_normal` replaces the choice by the hoppings."""

    def __init__(
        self,
        file: WannierFile,
        usual_normal: int | None = None,
        *,
        nambu: bool | None = None,
        direct: bool = False,
        orthogonal: bool = False,
    ) -> None:
        self._file, self._usual_normal, self._direct = file, usual_normal, direct
        self._nambu = nambu
        self._layer = lru_cache(maxsize=256)(partial(make_layer, file, nambu, orthogonal))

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
        if self._direct and filled is None:
            raise InputError("direct needs filled, the number of bands to measure; give it")
        fermi_energy, kz = _real("fermi_energy", fermi_energy), _real("kz", kz)
        if self._nambu and (filled is not None or fermi_energy):
            raise InputError(
                "a Bogoliubov-de Gennes matrix has its chemical potential in it, and its Fermi "
                "level at zero; drop filled and fermi_energy, or nambu"
            )
        if _real("normal", normal) not in (None, 1, 2, 3):
            raise InputError(f"normal is {normal}; give 1, 2 or 3, for R1, R2 or R3")
        if (cutoff := _real("cutoff", cutoff) or 0.0) < 0:
            raise InputError(f"cutoff is {cutoff:g}; give an energy of zero or more")
        layer = self._layer(kz, int(normal) if normal else self._usual_normal, cutoff)
        if filled is not None or self._nambu:
            model = layer.model
            if filled is not None:
                model = model.with_filling(filled, direct=self._direct)
            gap = fermi_gap(model) if layer.shift else None
            return model.with_notes(*_cutoff_notes(layer, gap, 0))
        if fermi_energy is not None:
            return _at_energy(layer, fermi_energy)
        self._require_zero_among_bands(layer.model)
        if stated := self._file.header.fermi_energy:
            return _at_energy(layer, 0.0).with_notes(
                f"warning: the file states a Fermi energy of {stated:g}, but zero is used; "
                "give filled or fermi_energy"
            )
        return _at_energy(layer, 0.0)

    def _require_zero_among_bands(self, model: Model) -> None:
        (at_gamma,) = energies(model, _GAMMA)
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


def _at_energy(layer: Layer, energy: float) -> Model:
    model, bands = layer.model, layer.model.orbitals
    filled = int((energies(model, _GAMMA) < energy).sum())
    gap = layer.gap_above(filled) if 0 < filled < bands else None
    if gap and gap.lower < energy < gap.upper:
        filling = (
            f"{FILLING_NOTE}{filled} of {bands} bands, with the Fermi level at {energy:g} "
            f"in the gap {gap}"
        )
    else:
        with waiting("searching for the gaps"):
            gaps = describe_gaps(list(filter(None, map(layer.gap_above, range(1, bands)))))
        gap, filling = None, f"{NO_GAP_NOTE}, at {energy:g}; {gaps}"
    notes = [filling, *_cutoff_notes(layer, gap, energy)]
    return with_terms(model, lowered(model, energy), notes)


def _cutoff_notes(layer: Layer, gap: Gap | None, energy: float) -> list[str]:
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
    return None if value is None else real_number(name, value)
