"""What `dense` costs."""

from dataclasses import replace

from sweep.free.engines.infinite.costs import TorusCosts
from sweep.free.engines.interface import PathCost, eigh_seconds, process_bytes
from sweep.free.twist.path import TwistPath


class DenseCosts(TorusCosts):
    def path_seconds(self, path: TwistPath) -> PathCost:
        full, kept = map(eigh_seconds, self._dimensions(path))
        setup = 2e-3 + 2 * full * self.disordered + 2 * kept + full / 4
        return PathCost(setup, path.points_per_step * (2e-4 + 2.2 * kept))

    def path_memory(self, path: TwistPath) -> int:
        full, kept = self._dimensions(path)
        return process_bytes(7 * full**2 + 4 * kept**2 + 6 * path.along * path.points_per_step)

    def trial(self, path: TwistPath) -> tuple[TwistPath, range]:
        return replace(path, points_per_step=min(path.points_per_step, 4)), range(1)

    def _dimensions(self, path: TwistPath) -> tuple[int, int]:
        full = 2 * self.orbitals * path.across * path.along
        kept = sum(part.kept(path.across) for part in self.parts[path.direction])
        per_cell = max(2 * self.orbitals * 10, kept)
        return full, min(full, per_cell * path.along) if self.disordered else full
