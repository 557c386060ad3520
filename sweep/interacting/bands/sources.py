"""The three things that users give bands as, and the `Band` of each."""

from collections.abc import Hashable, Sequence
from functools import lru_cache

from sweep.errors import InputError
from sweep.interacting.bands.band import Band
from sweep.interacting.bands.continuum import Continuum, continuum_band
from sweep.interacting.bands.landau_level import LandauBand, LandauLevel
from sweep.interacting.bands.lattice import Embedding, Join, LatticeBand
from sweep.models import Model

Source = Model | Continuum | LandauLevel


def checked_source(source: object, what: str) -> Source:
    if not isinstance(source, Source):
        raise InputError(
            f"{what} is a {type(source).__name__}; give a sweep.Model or sweep.Continuum, or a "
            "sweep.LandauLevel"
        )
    if isinstance(source, Model) and source.pairings:
        raise InputError(
            "a model with pairing does not conserve particles, so it has no band to fill; "
            "drop the pairings, or give the model itself to sweep.measure"
        )
    if isinstance(source, Model) and source.disorder:
        raise InputError("a disordered model has no bands; give the clean one")
    return source


def band_of(source: Source, index: int) -> Band:
    """A band remembers what is slow to find, so a scan of the interaction shares one."""
    return _band_of(source, index, _contents(source))


def placed_together(sources: Sequence[Source], index: int, joins: Sequence[Join]) -> list[Band]:
    """Each flavour's band. Lattices have no positions of their own, so they get common ones."""
    models = [source for source in sources if isinstance(source, Model)]
    if len(models) < 2:
        return [band_of(source, index) for source in sources]
    embedding = Embedding(models, index, joins)
    return [LatticeBand(model, index, embedding, flavour) for flavour, model in enumerate(models)]


def _contents(source: Source) -> Hashable:
    """What the object holds at this moment. In a notebook, one object may hold several in turn."""
    if isinstance(source, Continuum):
        return continuum_band(source, 0).probe().tobytes()
    if isinstance(source, LandauLevel):
        return source.index, source.cell.tobytes()
    return source  # a Model cannot change, and is compared by value


@lru_cache(maxsize=64)
def _band_of(source: Source, index: int, _: Hashable) -> Band:
    if isinstance(source, Model):
        return LatticeBand(source, index)
    if isinstance(source, Continuum):
        return continuum_band(source, index)
    return LandauBand(source)
