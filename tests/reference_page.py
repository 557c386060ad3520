"""`make reference`: docs/reference.md, from the docstrings."""

import inspect
import re
from pathlib import Path

import sweep
from sweep.kinds import built_ins_of_kinds

PATH = Path(__file__).parent.parent / "docs" / "reference.md"
HEAD = """\
# Python reference

Every public name, generated from the docstrings by `make reference`. Anything else in the package
may change. `sweep.__version__` is the release. The examples assume `import sweep` and
`import numpy as np`."""


def text():
    root = {name: getattr(sweep, name) for name in sweep.__all__}
    members = {name: getattr(sweep.Model, name) for name in dir(sweep.Model) if name[0] != "_"}
    library = {name: getattr(sweep.models, name) for name in sweep.models.__all__}
    library |= {function.__name__: function for function in built_ins_of_kinds().values()}
    parts = [HEAD, "## Functions", *_entries("sweep", root, inspect.isfunction)]
    parts += ["## The model", *_entries("sweep", root, lambda item: item is sweep.Model)]
    # A property has an entry of its own if there is something to say.
    plain = [*sweep.Model.__annotations__, *(n for n, item in members.items() if not item.__doc__)]
    assert not any(callable(members.get(name)) for name in plain), "a method has no docstring"
    parts.append(f"Attributes: {', '.join(f'`{name}`' for name in plain)}.")
    parts += _entries("Model", members, lambda item: item.__doc__)
    parts += ["## Interacting bands", *_entries("sweep", root, _is_interacting)]
    parts += _entries("Continuum", {"from_mesh": sweep.Continuum.from_mesh}, callable)
    observables = {n: item for n, item in vars(sweep.GroundStates).items() if n[0] != "_"}
    parts += _entries("GroundStates", observables, inspect.isfunction)
    parts += ["## Built-in models and readers", sweep.models.__doc__]
    parts += _entries("sweep.models", library, inspect.isfunction)
    parts += ["## Exceptions", *_entries("sweep", root, _is_error)]
    return "\n\n".join(parts) + "\n"


def _is_interacting(item):
    return inspect.isclass(item) and item.__module__.startswith("sweep.interacting.")


def _is_error(item):
    return inspect.isclass(item) and issubclass(item, Exception)


def _entries(owner, items, wanted):
    for name, item in sorted(items.items()):
        if wanted(item):
            yield f"### `{owner}.{name}`"
            if _is_error(item):
                yield f"Derives from {' and '.join(f'`{b.__name__}`' for b in item.__bases__)}."
            elif callable(item) and item is not sweep.GroundStates:  # users never make one
                yield f"```\n{name}{_signature(item)}\n```"
            yield from map(_markdown, inspect.getdoc(item).split("\n\n"))


def _signature(function):
    """Without annotations, whose text depends on the versions of Python and NumPy."""
    parameters = inspect.signature(function).parameters.values()
    return inspect.Signature(
        [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
    )


def _markdown(paragraph):
    """A paragraph that is no sentence is a formula, and keeps its layout."""
    if paragraph.startswith(">>>"):
        return f"```pycon\n{paragraph}\n```"
    if not paragraph.endswith((".", ":")):
        return f"```\n{paragraph}\n```"
    return re.sub(r"`[^`]*`|([*_])", lambda match: "\\" * bool(match[1]) + match[0], paragraph)


if __name__ == "__main__":
    PATH.write_text(text())
