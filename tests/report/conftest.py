import pytest

from tests.interacting.cases import spec


@pytest.fixture(scope="session")
def into_the_crystal(measure):
    """Laughlin's state and the stripe crystal, on two clusters."""
    return measure(spec([[3, 3], [3, 4]], stripes=[0, 0.05, 1]))


@pytest.fixture(scope="session")
def superconductor(measure):
    """The toric code, and then Ising's theory."""
    model = {"name": "p+ip", "mu": [-6, -5, -3, -2]}
    return measure({"model": model, "sweep": {"tolerance": 1e-4, "points_per_step": 1}})
