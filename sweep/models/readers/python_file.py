"""A model function in the user's own Python file. Loading it runs the user's code."""

import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from functools import wraps
from pathlib import Path
from types import ModuleType

from sweep.errors import InputError, did_you_mean, one_line
from sweep.models.model import Model

_MODULE_NAME = "sweep_user_model"


def load_function(path: Path, source: str, name: str) -> Callable[..., Model]:
    """The function `name`, wrapped so that whatever goes wrong in it is one message."""
    module = sys.modules[_MODULE_NAME] = ModuleType(_MODULE_NAME)
    module.__file__ = str(path)
    with _users_code(path):
        exec(compile(source, path, "exec", dont_inherit=True), vars(module))
    function = vars(module).get(name)
    if not callable(function):
        defined = [key for key, value in vars(module).items() if callable(value)]
        remedy = did_you_mean(name, defined) if defined else "define it there"
        raise InputError(f"{path} has no function {name!r}; {remedy}")

    @wraps(function)
    def build(**parameters: float) -> Model:
        with _users_code(path):
            model = function(**parameters)
        if not isinstance(model, Model):
            raise InputError(
                f"{path}: {name} returned {type(model).__name__}; return a sweep.Model"
            )
        return model

    return build


@contextmanager
def _users_code(path: Path) -> Iterator[None]:
    """Let it import its neighbours, and keep what it prints out of the results."""
    sys.path.insert(0, str(path.parent))
    try:
        with redirect_stdout(sys.stderr):
            yield
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(path)]
        where = f"{path}, line {lines[-1]}" if lines else str(path)
        cause = error if isinstance(error, InputError) else f"{one_line(error)}; mend that code"
        raise InputError(f"{where}: {cause}") from error
    finally:
        sys.path.remove(str(path.parent))
