"""Every public name is documented in full, and its examples run."""

import ast
import dataclasses
import doctest
import inspect
import re

import numpy as np
import pytest

import osp_quantum as osp


def written(value):
    """Return the docstring in the source. A dataclass without one is given one."""
    return ast.get_docstring(ast.parse(inspect.getsource(value)).body[0]) or ""


def gaps(value):
    """Yield what the docstring of a function or a class leaves out."""
    text = written(value)
    if inspect.isfunction(value):
        signature = inspect.signature(value)
        names, sections = list(signature.parameters), ["Examples"]
        sections += ["(Returns|Yields)"] * (signature.return_annotation is not None)
        sections += ["Raises"] * bool(names)
    else:
        own = vars(value).get("__annotations__", {}) if dataclasses.is_dataclass(value) else ()
        names, sections = [name for name in own if not name.startswith("_")], []
    if not text:
        yield "a docstring"
    yield from (name for name in names if not re.search(rf"^    \**{name}: ", text, re.MULTILINE))
    yield from (one for one in sections if not re.search(rf"^{one}:$", text, re.MULTILINE))


@pytest.mark.parametrize("name", osp.__all__)
def test_a_public_name_is_documented_in_full_and_its_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    value, runner = getattr(osp, name), doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    assert list(gaps(value)) == []
    for examples in doctest.DocTestFinder().find(value, name, globs={"osp": osp, "np": np}):
        assert runner.run(examples).failed == 0


@dataclasses.dataclass
class Bare:
    size: int


def half(size, size_limit) -> int:
    """Half done.

    Args:
        size_limit: Its name begins like the other's.
    """


def test_gaps_are_noticed():
    assert list(gaps(Bare)) == ["a docstring", "size"]
    assert list(gaps(half)) == ["size", "Examples", "(Returns|Yields)", "Raises"]
