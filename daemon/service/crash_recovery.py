"""Taking over a running light: from the crash record and the pins to a node that carries on.

The record gives back every layer's state, and every source with its values. A recorded source
keeps its place until it is heard or times out, so another cannot take over by being heard first.

The pins are the truth, though. They differ from the record if the crash fell between a frame's
write and its recording, or if the hardware was reset meanwhile. The light then stays as it was
found until a console that is in charge is heard; and if none comes, each string goes to the
dimmer of the two.
"""

import math
from typing import NamedTuple

from ..priority.arbiter import Wish
from ..priority.crash_hold import RESTART_GRACE_S
from ..roles import Recorded
from ..state.snapshot import FirstRecord, Record


class Adoption(NamedTuple):
    found: bool
    """Whether there was a light to take over."""
    matches_pins: bool
    """Whether the pins show what was recorded, as far as they can be read."""


def adopt(node: Recorded, record: Record | FirstRecord | None) -> Adoption:
    """Give a new node the state of the last. None stands for a record that cannot be read."""
    if isinstance(record, Record):
        return Adoption(True, _resume(node, record))
    node.assume_want(Wish.HOLD)
    if record and node.config.heat.sensor != "none":
        node.fixture.heat_scale, node.heat_known = record.heat_scale, True
    if record and (record.is_scene or record.personality == node.config.dmx.personality):
        return Adoption(True, _resume_first(node, record))
    node.fixture.hold(_on_pins(node, None, False) or node.fixture.steady, node.clock.now)
    _await_unknown_sources(node, ())
    return Adoption(True, False)


def restore(node: Recorded, record: Record) -> bool:
    """Give a new node a record's layers and light; and its sources, if this returns True."""
    fixture, now = node.fixture, node.clock.now
    node.assume_want(Wish.HOLD)
    fixture.steady, fixture.steady_mixed = record.steady, record.steady_mixed
    node.arbiter.recall(record.layers, node.clock.origin_s)
    same_patch = (record.personality, len(record.values)) == (
        node.config.dmx.personality,
        len(node.merger.home),
    )
    if record.scene_left_s:
        fixture.show(record.scene_end, now, record.scene_left_s)
    elif record.scene_left_s is None and same_patch:
        fixture.resume(record.positions)
    else:
        fixture.hold(record.steady if record.scene_left_s is None else record.scene_end, now)
    if same_patch:
        node.assume_want(record.want)
        _restore_sources(node, record)
    return same_patch


def _resume(node: Recorded, record: Record) -> bool:
    fixture, now = node.fixture, node.clock.now
    if node.config.heat.sensor != "none":
        fixture.heat_scale, node.heat_known = record.heat_scale, record.heat_known
        fixture.warm_to(record.junction_c)
    same_patch = restore(node, record)
    found = _on_pins(node, record.levels, record.mixed, record.heat_scale)
    # Every other layer knows what it wants; only a look that came from a console can be stale.
    in_doubt = found is not None and isinstance(record.want, Wish) and not record.covered
    dimmer = None
    if found is not None and in_doubt:
        fixture.draw(now, None)
        dimmer = list(map(min, found, fixture.steady))
        # A string that was on its way down, as a filament cools, goes on down.
        strings = zip(found, dimmer, fixture.steady, record.steady, strict=True)
        held = [low if record.moving and end < was else lit for lit, low, end, was in strings]
        fixture.hold(held if record.sources else dimmer, now)
    if node.merger.has_signal:
        if dimmer is not None or not node.adopted.holding:
            node.adopted.await_recorded_sources(dimmer)
    elif record.sources and (record.want is Wish.MERGE or not same_patch):
        _await_unknown_sources(node, ())
    return found is None


def _restore_sources(node: Recorded, record: Record) -> None:
    node.merger.values = record.values
    for source, is_sole, values, changed_at in record.sources:
        if source.timeout_s == math.inf:  # its port or connection went with the last process
            source.timeout_s = RESTART_GRACE_S
        source.sole_until = node.clock.now + source.timeout_s * is_sole
        node.merger.restore(source, values, changed_at)


def _resume_first(node: Recorded, record: FirstRecord) -> bool:
    """This record names no sources, and may be of a look that the light had not reached."""
    config, fixture, now = node.config, node.fixture, node.clock.now
    fixture.draw(now, None)
    at_power_on, parameters = fixture.steady, config.personality.parameters
    if record.is_scene:
        fixture.hold(record.numbers[: len(config.strings)], now)
    else:
        fixture.resume(record.numbers[: len(parameters)])
        pairs = zip(record.numbers, parameters, strict=False)
        node.merger.values = tuple(round(number * p.top) for number, p in pairs)
    fixture.draw(now, None)
    levels = [level * fixture.heat_scale for level in fixture.steady]
    found = _on_pins(node, levels, fixture.mixed, fixture.heat_scale)
    if found is not None:
        fixture.hold(list(map(min, found, fixture.steady)), now)
    # A dark look is taken for one that nobody ever set, so that no failsafe scene comes on.
    if fixture.steady != at_power_on or found is not None:
        node.failsafe.signal_lost(RESTART_GRACE_S)
    if not record.is_scene:
        node.adopted.await_look(node.merger.values)
    return found is None


def _await_unknown_sources(node: Recorded, expected: tuple[int, ...]) -> None:
    node.failsafe.signal_lost(RESTART_GRACE_S)
    node.adopted.await_look(expected)


def _on_pins(
    node: Recorded, recorded: list[float] | None, mixed: bool, heat_scale: float = 1.0
) -> list[float] | None:
    """The levels, before heat, that the pins show; None if they agree or cannot be read."""
    duties, calibration = node.backend.found_duty, node.calibration
    if duties is None:
        return None
    levels = recorded or [0.0] * len(duties)
    expected = calibration.drive(levels, mixed=mixed).duty
    agree = [math.isclose(a, b, abs_tol=1e-9) for a, b in zip(duties, expected, strict=True)]
    if all(agree) and recorded:
        return None
    found = [levels[k] if agree[k] else calibration.level_of(k, d) for k, d in enumerate(duties)]
    return [min(level / (heat_scale or 1), 1.0) for level in node.fixture.uncorrected(found)]
