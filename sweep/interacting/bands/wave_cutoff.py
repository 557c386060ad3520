"""Whether a continuum has enough plane waves for a band."""

from dataclasses import dataclass

from sweep.conventions import WARNING
from sweep.errors import InputError

# Of the mismatch, which is about the relative error of the energies. The next shell, which is what
# is left out, has less than a tenth of the outermost one's weight.
_TRUSTED = 1e-4
_USABLE = 1e-2


@dataclass(frozen=True)
class Cutoff:
    """Two signs of what the missing waves would change."""

    weight: float  # the most that a state has in the outermost waves
    mismatch: float  # 1 − |⟨k|k + G⟩|² across the edge of the zone, at worst

    def notes(self) -> list[str]:
        """A warning if the waves are few. If they are far too few, it raises."""
        if self.mismatch > max(_USABLE, self.weight):
            raise InputError(
                f"the band is not periodic: its states at k and k + G differ by "
                f"{self.mismatch:.2g}; check that h has the momentum k + G on wave G, that "
                "`reciprocal` is right, and that the waves of one component come together"
            )
        worst = max(self.weight / 10, self.mismatch)
        text = (
            f"the band has a weight of {self.weight:.1e} in the outermost waves, and is periodic "
            f"in k to {self.mismatch:.1e}; add a shell of waves"
        )
        if worst > _USABLE:
            raise InputError(f"there are too few plane waves: {text}")
        return [f"{WARNING}{text}"] if worst > _TRUSTED else []
