"""Whatever `actions` offered in a release can still be imported and called in the same way."""

import inspect
from importlib import import_module
from operator import attrgetter
from pathlib import Path

import pytest

LINES = Path(__file__).with_name("released_signatures.txt").read_text("utf-8").splitlines()


def released_calls():
    """Each line's module, name and signature. The arguments are written as in Python."""
    for line in (line for line in LINES if not line.startswith("#")):
        path, _, arguments = line.removesuffix(")").partition("(")
        module, _, name = path.partition(".")
        yield pytest.param(module, name, inspect.signature(eval(f"lambda {arguments}: 0")), id=path)


def positional(signature):
    kinds = inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.VAR_POSITIONAL
    return [name for name, each in signature.parameters.items() if each.kind in kinds]


@pytest.mark.parametrize(("module", "name", "released"), list(released_calls()))
def test_it_takes_the_arguments_that_it_was_released_with(module, name, released):
    now = inspect.signature(attrgetter(name)(import_module(f"tariffdesk.actions.{module}")))
    assert positional(now)[: len(positional(released))] == positional(released)
    for old in released.parameters.values():
        new = now.parameters[old.name]
        assert new.kind in (old.kind, new.POSITIONAL_OR_KEYWORD)
        assert old.default is old.empty or new.default is not new.empty, f"{old.name} is required"
    for new in now.parameters.values():
        is_optional = new.default is not new.empty or new.kind in (
            new.VAR_POSITIONAL,
            new.VAR_KEYWORD,
        )
        assert new.name in released.parameters or is_optional, f"{new.name} is new and required"
