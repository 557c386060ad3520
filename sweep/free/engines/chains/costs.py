"""What `chains` costs."""

import numpy as np

from sweep.free.engines.infinite.costs import LONG_RING, TorusCosts
from sweep.free.engines.interface import PathCost, process_bytes
from sweep.free.twist.path import TwistPath


class ChainsCosts(TorusCosts):
    def path_seconds(self, path: TwistPath) -> PathCost:
        n, across, setup = path.points_per_step, path.across, 0.0
        for part in self.parts[path.direction]:
            # The series needs samples until the winding's harmonics are below rounding.
            harmonics = 32 / (part.decay * across)
            samples = np.where(
                harmonics < 0.93, 1, 3 * 2 ** np.ceil(np.log2(harmonics / 2).clip(0))
            )
            samples = np.where(samples > path.along, 3 * path.along, samples)
            nodes = (samples + path.antiperiodic) * (n + 1)
            setup += 3e-3 + part.rings(path.along) * part.seconds(across, nodes)
        return PathCost(setup, 1e-6)

    def path_memory(self, path: TwistPath) -> int:
        n, across = path.points_per_step, path.across
        elements = 0
        for parts in self.parts.values():
            peak = max(part.elements(min(across, LONG_RING), n) for part in parts)
            # Rings too short for a series are all kept.
            held = sum(path.along * part.kept(across) ** 2 for part in parts) * (across < 48)
            elements = max(elements, peak + held)
        return process_bytes(elements + 6 * path.along * n)

    def trial(self, path: TwistPath) -> tuple[TwistPath, range]:
        path = path.narrowed(128)
        return path, range(path.along)
