"""The Landau level whose interaction is nearest to that of a band."""

import numpy as np

from sweep.interacting.conventions import FITTED_MOMENTA
from sweep.interacting.landau.kernels import level_kernels
from sweep.interacting.landau.translations import LevelBasis
from sweep.interacting.manybody.kernels import Kernels, groups_of
from sweep.interacting.theories.parent import LandauInteraction

_INDEPENDENT = 1e-6  # on a small torus, some V_m are sums of the others


def fitted_level(basis: LevelBasis, kernels: Kernels, flavour: int) -> LandauInteraction:
    """The least squares of each kernel within that flavour, beside a constant, as flavour 0."""
    space = basis.space
    first = 0 if space.bosons else 1
    momenta = range(first, max(first + 1, min(FITTED_MOMENTA, space.cells // 2)), 2)

    def strengths(body: int, terms: list[LandauInteraction]) -> list[float]:
        content = space.content(*[flavour] * body)
        if content not in kernels:
            return []
        groups = groups_of(space, content)
        columns = [
            level_kernels(term.on_flavours([flavour]), basis, basis.shape)[content] * groups.norms
            for term in terms
        ]
        design = np.array([*columns, np.equal(*groups.elements)]).view(float).T
        wanted = (kernels[content] * groups.norms).view(float)
        return list(np.linalg.lstsq(design, wanted, rcond=_INDEPENDENT)[0][:-1].tolist())

    pairs = strengths(2, [LandauInteraction.of_one_flavour({m: 1}) for m in momenta])
    contacts = [
        (0, body, strength)
        for body in (3, 4)
        for strength in strengths(body, [LandauInteraction(contacts=((0, body, 1),))])
    ]
    pseudopotentials = LandauInteraction.of_one_flavour(dict(zip(momenta, pairs, strict=False)))
    return pseudopotentials + LandauInteraction(contacts=tuple(contacts))
