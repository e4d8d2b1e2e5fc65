"""Taking over a running light after a crash, from the last snapshot and the pins.

The snapshot gives back every layer's state, and every source with its values. A restored source
keeps its place until it is heard or times out, so another cannot take over by being heard first.

The pins outrank the snapshot. They differ if the crash fell between a frame's write and its
snapshot, or if the hardware was reset meanwhile. The light then stays as it was found until a
console that is in charge is heard. If none comes, each string goes to the dimmer of the two.
"""

import itertools
import math
from collections.abc import Callable

from lumend.config import Config

from ..head import Head
from ..node import Node
from ..priority.crash_hold import RESTART_GRACE_S
from ..priority.demands import Action, demand_from
from ..state.output_lock import OutputLock
from ..state.snapshot import HeadState, Snapshot


def snapshot_of(node: Node) -> Snapshot:
    heads = [head.snapshot() for head in node.heads]
    return Snapshot(node.universe.snapshot(), heads, node.output.snapshot())


def keep_snapshots(node: Node, lock: OutputLock) -> None:
    """Keep the lock's files up to date with the node, from now on."""

    errors: dict[str, str | None] = {}

    def attempt(file: str, write: Callable[[], None]) -> None:
        try:
            write()
            errors.pop(file, None)
        except OSError as error:
            errors[file] = error.strerror
        why = next(iter(errors.values()), None)
        node.health.fault("runtime_dir", why and f"{why}; a crash would blink the light")

    def note_hardware(before: Config) -> None:
        attempt("hardware", lambda: lock.note_hardware(node.config))

    def write_snapshot() -> None:
        attempt("snapshot", lambda: lock.write_snapshot(snapshot_of(node)))
        if "hardware" in errors:
            note_hardware(node.config)

    node.on_render.append(write_snapshot)
    node.on_config.append(note_hardware)
    note_hardware(node.config)


def restore(node: Node, snapshot: Snapshot) -> list[bool]:
    """Give a new node a snapshot's layers, light and sources.

    Returns whether each head took its values, which it does unless it has another personality now.
    """
    heads = list(zip(node.heads, snapshot.heads, strict=True))
    fits = [head.restore(state) for head, state in heads]
    for k, state in enumerate(snapshot.sources if any(fits) else ()):
        if source := node.universe.restore(state):
            for head, own in itertools.compress(heads, fits):
                head.merger.restore(source, own.offers[k])
    return fits


def adopt(node: Node, snapshot: Snapshot | None) -> bool:
    """Carry on where the last process stopped. Returns whether the pins match the snapshot.

    Start the output first. None stands for a snapshot that cannot be read.
    """
    output = node.output
    if snapshot is None:
        for head, found in zip(node.heads, output.found_on_pins(None), strict=True):
            head.hold(found or head.renderer.steady)
            _await_unknown_sources(head)
        return False
    if node.config.heat.sensor != "none":
        output.restore_heat(snapshot.output)
    for source in snapshot.sources:
        if source.timeout_s == math.inf:  # its port or connection went with the last process
            source.timeout_s = RESTART_GRACE_S
    fits, on_pins = restore(node, snapshot), output.found_on_pins(snapshot.output)
    for head, state, fit, found in zip(node.heads, snapshot.heads, fits, on_pins, strict=True):
        demand, fallback = demand_from(*state.demand), None
        # Every other layer knows what it wants; only a look that came from a console can be stale.
        if found is not None and isinstance(demand, Action) and not state.has_overlay:
            fallback = _hold_as_found(head, state, found, node.clock.now)
        if head.merger.has_signal:
            if fallback is not None or not head.crash_hold.holding:
                head.crash_hold.await_restored_sources(fallback)
        elif snapshot.sources and (demand is Action.FOLLOW_CONSOLES or not fit):
            _await_unknown_sources(head)
    return not any(on_pins)


def _hold_as_found(head: Head, state: HeadState, found: list[float], now: float) -> list[float]:
    """Hold what the pins show. Returns each string's dimmer level, of that and the snapshot's."""
    renderer, light = head.renderer, state.light
    renderer.render(now)
    dimmer = list(map(min, found, renderer.steady))
    # A string that was on its way down, as a filament cools, goes on down.
    strings = zip(found, dimmer, renderer.steady, light.steady, strict=True)
    held = [low if light.is_moving and end < was else lit for lit, low, end, was in strings]
    head.hold(held if state.offers else dimmer)
    return dimmer


def _await_unknown_sources(head: Head) -> None:
    head.failsafe.signal_lost(RESTART_GRACE_S)
    head.crash_hold.await_unknown_sources()
