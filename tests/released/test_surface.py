"""A program that was written against a release keeps working."""

import functools
import importlib
import json
from collections import defaultdict
from pathlib import Path

import pytest

from tests.released import surface

PROMISED = defaultdict(dict)
for record in sorted(Path(__file__).parent.glob("*.txt")):
    for line in record.read_text().splitlines():
        name, description = line.split("\t")
        module, colon, inside = name.partition(":")
        PROMISED[record.stem, module if colon else ""][inside if colon else name] = json.loads(
            description
        )

members = functools.cache(surface.members)


def breaks(before, now):
    """Why a call or a subclass that suited `before` might not suit `now`."""
    if added := set(now.get("abstract", ())) - set(before.get("abstract", ())):
        yield f"a subclass must now supply {added}"
    if "parameters" not in before:
        return
    if "parameters" not in now:
        yield "it can no longer be called"
        return
    left = {name: (kind, default) for name, kind, default in now["parameters"]}
    for place, (name, kind, default) in enumerate(before["parameters"]):
        if name not in left:
            yield f"{name} is gone"
        elif kind != "KEYWORD_ONLY" and [p[:2] for p in now["parameters"][place:][:1]] != [
            [name, kind]
        ]:
            yield f"{name} has moved"
        elif default not in (None, left[name][1]):
            yield f"{name} has another default"
        left.pop(name, None)
    for name, (kind, default) in left.items():
        if default is None and not kind.startswith("VAR_"):
            yield f"{name} is new and has no default"


@pytest.mark.parametrize(("release", "name"), [key for key in PROMISED if key[1]])
def test_a_released_module_keeps_its_names_and_signatures(release, name):
    module, broken = importlib.import_module(name), []
    for path, before in PROMISED[release, name].items():
        outer, _, member = path.partition(".")
        if not outer:
            continue
        if not hasattr(module, outer) or (member and member not in members(getattr(module, outer))):
            broken.append(f"{path} is gone")
            continue
        thing = getattr(module, outer)
        now = surface.describe(getattr(thing, member, None) if member else thing)
        broken += [f"{path}: {why}" for why in breaks(before, now)]
    assert not broken


@pytest.mark.parametrize("release", {release for release, _ in PROMISED})
def test_released_flags_keys_and_routes_stay(release):
    assert not PROMISED[release, ""].keys() - set(surface.other_names())


def test_a_new_module_says_what_is_public():
    released = {name for _, name in PROMISED}
    new = [module for module in surface.modules() if module.__name__ not in released]
    assert not [module.__name__ for module in new if not hasattr(module, "__all__")]


@pytest.mark.parametrize(
    ("function", "is_kept"),
    [
        (lambda a, b=1, *, c=2: 0, True),
        (lambda a=0, b=1, d=3, *, e=4, c=2: 0, True),
        (lambda b, a=1, *, c=2: 0, False),
        (lambda a, b, *, c=2: 0, False),
        (lambda a, b=5, *, c=2: 0, False),
        (lambda a, b=1: 0, False),
        (lambda a, b=1, *, c=2, d: 0, False),
        (7, False),
    ],
)
def test_the_check_tells_a_break_from_an_addition(function, is_kept):
    before = surface.describe(lambda a, b=1, *, c=2: 0)
    assert is_kept != bool(list(breaks(before, surface.describe(function))))
