"""The twists' matrices, as ordered products of the stored links."""

import numpy as np
import xarray as xr

from sweep.interacting.conventions import ON_LEVEL
from sweep.numerics.arrays import Array, dagger, unitary_part

_MATRIX = ["row", "column"]


def twists(stored: xr.Dataset) -> xr.DataArray:
    """[..., direction, row, column]: P T̄ P†, with P the leg and T̄ the shear's loop.

    Past a path's end and a multiplet's size the links are NaN, and stand for the identity here. The
    status says which paths were measured.
    """
    identity = xr.DataArray(np.eye(stored.sizes["row"]), dims=_MATRIX)
    links = xr.apply_ufunc(
        unitary_part,
        stored["link-overlap"].fillna(identity),
        input_core_dims=[_MATRIX],
        output_core_dims=[_MATRIX],
    )
    on_leg = stored["node-position"] < ON_LEVEL
    way_in, loop = (_ordered_product(links.where(part, identity)) for part in (on_leg, ~on_leg))
    return way_in.copy(data=way_in.values @ loop.values @ dagger(way_in.values))


def _ordered_product(links: xr.DataArray) -> xr.DataArray:
    def multiply(stack: Array) -> Array:
        product = stack[..., 0, :, :]
        for node in range(1, stack.shape[-3]):
            product = product @ stack[..., node, :, :]
        return product

    core = {"input_core_dims": [["node", *_MATRIX]], "output_core_dims": [_MATRIX]}
    return xr.apply_ufunc(multiply, links, **core)  # type: ignore[no-any-return,arg-type]
