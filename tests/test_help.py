"""Every name of the root API answers `help()` with its arguments and an example that runs."""

import doctest
import inspect
import re
from contextlib import nullcontext

import numpy as np
import pytest

import sweep
from sweep.driver import venue
from sweep.execute.local import client_pool

NAMES = [name for name in sweep.__all__ if name != "__version__"]


def arguments(item):
    is_error = inspect.isclass(item) and issubclass(item, Exception)
    if is_error or not callable(item) or item is sweep.GroundStates:  # users never make one
        return []
    parameters = inspect.signature(item).parameters.values()
    return [each.name for each in parameters if each.kind != each.VAR_KEYWORD]


@pytest.mark.parametrize("name", NAMES)
def test_every_argument_is_explained(name):
    item = getattr(sweep, name)
    prose = inspect.getdoc(item).partition(">>>")[0]
    assert [each for each in arguments(item) if not re.search(rf"\b{each}\b", prose)] == []


@pytest.mark.parametrize("name", NAMES)
def test_the_example_prints_what_it_shows(name, client, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(venue, "local_pool", lambda *_: nullcontext(client_pool(client)))  # quicker
    text = inspect.getdoc(getattr(sweep, name))
    test = doctest.DocTestParser().get_doctest(text, {"sweep": sweep, "np": np}, name, None, None)
    assert any(example.want for example in test.examples), "give an example with >>> and its output"
    runner = doctest.DocTestRunner(
        verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    )
    report = []
    assert not runner.run(test, out=report.append).failed, "".join(report)
