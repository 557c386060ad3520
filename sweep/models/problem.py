"""What a model function may return in place of a `Model`."""


class Problem:
    """The base of every kind of problem but free fermions, which `models` need not know."""
