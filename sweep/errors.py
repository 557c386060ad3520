"""The errors that users see. Each message is one line: the cause, then the remedy."""

import warnings
from collections.abc import Iterable
from difflib import get_close_matches
from inspect import currentframe

from sweep.conventions import WARNING


class SweepError(Exception):
    """Base of every error that this package raises on purpose.

    >>> try:
    ...     sweep.models.haldane(t2="large")
    ... except sweep.SweepError as error:
    ...     print(type(error).__name__)
    InputError
    """


class InputError(SweepError, ValueError):
    """A model, file or argument that cannot be used as given.

    >>> sweep.run("modulra", "modular.zarr")
    Traceback (most recent call last):
    sweep.errors.InputError: ... did you mean 'modular'?
    """


class NotAdiabaticError(SweepError):
    """The gap closes, so the Berry phase does not exist.

    >>> sweep.berry_phase(sweep.models.p_ip(mu=-4), 12)  # at the transition
    Traceback (most recent call last):
    sweep.errors.NotAdiabaticError: ...
    """


class RunError(SweepError):
    """A run stopped before every task was done. What it finished is in the store.

    The causes are a job's walltime, a signal, a full disk, or workers that do not start.

    >>> try:
    ...     results = sweep.run({"model": {"name": "p+ip"}}, "p_ip.zarr")
    ... except sweep.RunError:
    ...     results = sweep.open_results("p_ip.zarr")  # as far as it came
    >>> bool((results.status == "ok").all())
    True
    """


class SweepWarning(UserWarning):
    """A result that was computed as asked, but that may not mean what it seems to.

    >>> import warnings
    >>> strong = sweep.models.checkerboard_fermions(v=10, flat=False)  # other bands would mix in
    >>> with warnings.catch_warnings(action="error", category=sweep.SweepWarning):
    ...     sweep.spectrum(strong, cells=(3, 2))
    Traceback (most recent call last):
    sweep.errors.SweepWarning: ...
    """


def warn(message: str) -> None:
    """It points at the user's own line."""
    frame, level = currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith(("sweep.", "contextlib")):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, SweepWarning, stacklevel=level)


def warn_of_notes(notes: Iterable[str]) -> None:
    for note in notes:
        if note.startswith(WARNING):
            warn(note.removeprefix(WARNING))


def nearest_choice(word: object, choices: Iterable[str]) -> str | None:
    by_lower_case = {choice.lower(): choice for choice in choices}
    nearest = get_close_matches(str(word).lower(), by_lower_case, n=1, cutoff=0.5)
    return by_lower_case[nearest[0]] if nearest else None


def did_you_mean(word: object, choices: Iterable[str]) -> str:
    """The remedy for an unknown word: the nearest choice, or else all of them."""
    listed = list(dict.fromkeys(choices))
    if nearest := nearest_choice(word, listed):
        return f"did you mean {nearest!r}?"
    return "choose from " + ", ".join(listed)


def one_line(error: BaseException) -> str:
    """A foreign exception as part of one of our messages."""
    return " ".join(f"{type(error).__name__}: {error}".split())
