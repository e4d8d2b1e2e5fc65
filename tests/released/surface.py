"""What a program can use of lumend, as plain data.

`python -m tests.released.surface > tests/released/VERSION.txt` records it for a release. Each line
is a name, a tab, and JSON. A module with `__all__` promises those names, and one without promises
every name that it defines with no leading underscore.
"""

import argparse
import ast
import functools
import importlib
import inspect
import json
import pkgutil
import sys
from contextlib import suppress

PACKAGES = "config", "daemon", "hal", "protocols", "replay", "systemd"


def modules():
    for name in PACKAGES:
        package = importlib.import_module(f"lumend.{name}")
        yield package
        for found in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            if not found.name.endswith("__main__"):  # importing one runs it
                yield importlib.import_module(found.name)


def public_names(module):
    if hasattr(module, "__all__"):
        return sorted(module.__all__)
    names = set()
    for statement in ast.parse(inspect.getsource(module)).body:
        if isinstance(statement, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            names.add(statement.name)
        elif isinstance(statement, ast.Assign | ast.AnnAssign):
            names |= {n.id for n in _stored(statement) if isinstance(n, ast.Name)}
    return sorted(name for name in names if not name.startswith("_") and hasattr(module, name))


def members(kind):
    """A class's methods and attributes, with those that its methods give to `self`."""
    names = set()
    for base in kind.__mro__:
        if base.__module__.startswith("lumend."):
            names |= {*vars(base), *inspect.get_annotations(base)}
            names |= {
                node.attr
                for node in _stored(_classes_in(base.__module__)[base.__name__])
                if isinstance(node, ast.Attribute) and ast.unparse(node.value) == "self"
            }
    return {name for name in names if not name.startswith("_")}


@functools.cache
def _classes_in(module):
    tree = ast.parse(inspect.getsource(sys.modules[module]))
    return {node.name: node for node in tree.body if isinstance(node, ast.ClassDef)}


def describe(thing):
    """Its parameters as name, kind and default; and what a subclass of it must supply."""
    found = {}
    if (
        callable(thing)
        and (inspect.isroutine(thing) or inspect.isclass(thing))
        and not _is_stock(thing)
    ):
        with suppress(ValueError):
            parameters = inspect.signature(thing).parameters.values()
            found["parameters"] = [[p.name, p.kind.name, _default(p)] for p in parameters]
    if inspect.isabstract(thing):
        found["abstract"] = sorted(thing.__abstractmethods__)
    return found


def flags(parser, prefix="lumend"):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, command in action.choices.items():
                yield from flags(command, f"{prefix} {name}")
        yield from (f"{prefix} {flag}" for flag in action.option_strings)


def other_names():
    """Flags, config keys and routes."""
    from lumend.config.schema import KEYS
    from lumend.daemon.cli.parser import build_parser
    from lumend.daemon.panel.api import Api

    yield from flags(build_parser())
    yield from (f"key {name}" for name in KEYS)
    yield from (f"route {route.method} {route.path}" for route in Api(None).routes())


def surface():
    for module in modules():
        yield f"{module.__name__}:", {}
        for name in public_names(module):
            thing = getattr(module, name)
            yield f"{module.__name__}:{name}", describe(thing)
            if inspect.isclass(thing):
                for member in sorted(members(thing)):
                    yield (
                        f"{module.__name__}:{name}.{member}",
                        describe(getattr(thing, member, None)),
                    )
    yield from ((name, {}) for name in other_names())


def _stored(tree):
    return (node for node in ast.walk(tree) if isinstance(getattr(node, "ctx", None), ast.Store))


def _is_stock(kind):
    """Python's own signatures for enums and protocols differ from version to version."""
    return hasattr(kind, "__members__") or getattr(kind, "_is_protocol", False)


def _default(parameter):
    value = parameter.default
    if value is parameter.empty:
        return None
    return repr(value) if value is None or type(value) in (bool, int, float, str) else "..."


if __name__ == "__main__":
    for name, description in surface():
        print(name, json.dumps(description, separators=(",", ":")), sep="\t")
