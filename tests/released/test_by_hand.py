"""A program that wires a node's parts itself, as lumend 0.1.0 needed, still gets a whole node."""

from contextlib import ExitStack, closing

from lumend.daemon.clock import Clock
from lumend.daemon.inputs.artnet import ArtnetReceiver
from lumend.daemon.local.sensing import attach_sensors
from lumend.daemon.local.show import Show
from lumend.daemon.node import Node
from lumend.daemon.replay import Player, events_of, replay
from lumend.daemon.state.memory import Memory
from lumend.daemon.state.settings import Settings
from lumend.daemon.status import state_of
from lumend.hal.backends.sim import SimBackend
from lumend.protocols.captures import ShowFrame


def wired(*overrides):
    settings = Settings(None, ["dmx.personality=dimmer8", "dmx.smoothing=off", *overrides])
    node = Node(settings, SimBackend(settings.config), Clock())
    node.start_backend()
    attach_sensors(node, ExitStack())
    Show(node).begin()
    node.flush()
    return node


def test_its_frames_scenes_and_faders_reach_the_light():
    node, shown = wired("heat.sensor=mcp3008"), []
    for act in (
        lambda: ArtnetReceiver(node).datagram(b"Art-Net\0\0\x50\0\x0e\0\0\0\0\0\1\x33", "10.0.0.1"),
        lambda: node.show([0.5]),
        lambda: (node.fixture.set_manual([1.0]), node.refresh()),
        lambda: (node.fixture.set_manual(None), node.refresh()),
        lambda: Player(node).play(ShowFrame(0, 0, b"\x66")),
    ):
        act()
        node.flush()
        shown.append((node.levels[0], state_of(node)))
    assert shown == [(0.2, "live"), (0.5, "live"), (1, "manual"), (0.5, "live"), (0.4, "live")]


def test_its_replay_is_recorded_and_recalled(tmp_path):
    (tmp_path / "show").write_text("OLA Show\n0 255\n100\n0 51\n")
    before, after = wired(), wired()
    replay(before, events_of(tmp_path / "show"))
    with closing(Memory(tmp_path)) as memory:
        memory.describe(before.config)
        memory.record(before)
        recalled, exact = memory.recall(after)
    after.assume_output()
    assert recalled and exact and after.levels == before.levels == [0.2] * 4
