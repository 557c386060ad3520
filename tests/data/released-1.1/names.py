"""Model functions whose parameters have names to which later versions gave a meaning."""

import sweep


def shifted(*values):
    """Each value moves μ by an amount of its own, so none can be lost or exchanged unseen."""
    return sweep.models.p_ip(-3 + sum(value / (7 + place) for place, value in enumerate(values)))


def build(
    cells: int = 1, states=2, filling=0.5, direct=0, overlap=0.0, filled=1, nambu=0, threads=1
):
    return shifted(cells, states, filling, direct, overlap, filled, nambu, threads)


def anything(**parameters):
    return shifted(*(parameters[name] for name in sorted(parameters)))
