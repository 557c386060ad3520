"""A Hamiltonian in one sector, made ready for a solver within a worker's threads and memory."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sweep.interacting.manybody.eigensolver.layout import Demand, Layout
from sweep.interacting.manybody.kernels import Kernels, groups_of
from sweep.interacting.manybody.products.matrices import add_matrix
from sweep.interacting.manybody.products.operator import Operator
from sweep.interacting.manybody.products.real_blocks import RealBlocks
from sweep.interacting.manybody.products.tables import shared_tables, table_bytes
from sweep.interacting.manybody.products.threads import Crew
from sweep.interacting.manybody.space import FockSpace, Populations, multiplicities
from sweep.numerics.arrays import Array, batches

# The spread of the states' energies over that of the interaction's, from which Davidson's method
# is quicker than Lanczos's; `python -m benchmarks.interacting preconditioner` shows both sides.
MOSTLY_DIAGONAL = 0.5


class Terms:
    """A Hamiltonian's parts as a product needs them. They serve all of its sectors."""

    def __init__(
        self, space: FockSpace, kernels: Kernels, energies: Array, constant: float
    ) -> None:
        self.space = space
        self.kernels = kernels
        self.energies = energies
        self.constant = constant
        self._blocks: dict[tuple[Populations, np.dtype[Any]], RealBlocks] = {}

    @cached_property
    def is_flat(self) -> bool:
        """Whether the modes' energies add up to the same in every state."""
        by_flavour = self.energies.reshape(self.space.flavours, -1)
        return not (np.ptp(by_flavour, axis=1) * self.space.populations).any()

    def blocks(self, content: Populations, real: np.dtype[Any]) -> RealBlocks:
        if (content, real) not in self._blocks:
            matrices = groups_of(self.space, content).split(self.kernels[content])
            self._blocks[content, real] = RealBlocks.of(matrices, real)
        return self._blocks[content, real]


@dataclass(frozen=True, eq=False)
class FockSector:
    """The middle of its diagonal is taken off, since single precision has no digits to spare."""

    terms: Terms
    sector: int
    threads: int = 1
    memory: int | None = None  # in bytes; None is this machine's
    held_bytes: int = 0  # of vectors that the caller holds

    @property
    def size(self) -> int:
        return int(self.terms.space.sizes[self.sector])

    @property
    def offset(self) -> float:
        return self.terms.constant + self._diagonal[0]

    @cached_property
    def weak_coupling(self) -> float | None:
        """The spread of the interaction's energies shows in its product with random signs."""
        diagonal = self._diagonal[1]
        if not diagonal.any():
            return None
        operator = self.prepare(np.dtype(np.complex64), 1)[0]
        noise = np.random.PCG64(2).random_raw(self.size // 8 + 1).view(np.int8)[: self.size]
        signs = np.where(noise < 0, np.float32(-1), np.float32(1))
        coupling = float((operator(signs[None])[0] * signs - operator.diagonal).std())
        return coupling if diagonal.std() > MOSTLY_DIAGONAL * coupling else None

    def prepare(self, dtype: np.dtype[Any], block: int) -> tuple[Operator, int]:
        terms = self.terms
        contents = list(terms.kernels)
        diagonal = self._diagonal[1]
        demand = Demand(
            self.size,
            dtype.itemsize,
            block,
            sum(table_bytes(terms.space, content, self.sector) for content in contents),
            has_reals=terms.space.bosons or not terms.is_flat,
            held_bytes=self.held_bytes,
        )
        layout = Layout.of(demand, self.threads, self.memory)
        tables = shared_tables(terms.space, contents, self.sector, layout.table_bytes)
        real = np.finfo(dtype).dtype
        parts = [(table, terms.blocks(table.key.content, real)) for table in tables]
        reals = diagonal.astype(real, copy=False), self._weights.astype(real, copy=False)
        return Operator(self.size, dtype, *reals, parts, Crew(layout.threads)), layout.basis

    def matrix(self) -> Array:
        terms = self.terms
        matrix = np.zeros((self.size, self.size), complex)
        for table in shared_tables(terms.space, list(terms.kernels), self.sector, np.inf):
            add_matrix(table, terms.kernels[table.key.content], matrix)
        if terms.space.bosons:
            matrix *= np.outer(self._weights, self._weights)
        if not terms.is_flat:
            matrix += np.diag(self._diagonal[1])
        return matrix

    @cached_property
    def _diagonal(self) -> tuple[float, Array]:
        """Its middle, and the rest, which is empty if it is zero."""
        terms = self.terms
        space = terms.space
        if terms.is_flat or not self.size:
            return float(terms.energies[:: space.flavour_modes] @ space.populations), np.zeros(0)
        diagonal = space.total(terms.energies, self.sector)
        middle = float(diagonal.min() + diagonal.max()) / 2
        diagonal -= middle
        return middle, diagonal

    @cached_property
    def _weights(self) -> Array:
        space = self.terms.space
        weights = np.empty(self.size if space.bosons else 0)
        for part in batches(len(weights), 1):
            weights[part] = multiplicities(space.states(self.sector, part)) ** 0.5
        return weights
