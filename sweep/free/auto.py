"""What the engine "auto" stands for in a store, which holds no model to ask about."""

from functools import cache

import numpy as np

from sweep.free.engines.registry import engine_for
from sweep.free.twist.method import Method
from sweep.models import Model


@cache
def usual_engine(*, disordered: bool) -> str:
    """The one that is asked first at given sizes, for a model of short range."""
    model = Model(np.eye(1)).with_disorder(float(disordered), 0)
    return engine_for(model, Method(sizes=(3,))).name
