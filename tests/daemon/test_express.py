"""The express may make the frame path's writes sooner, and no others.

The expected writes are those of a second node that is told the same and has no express.
"""

import random
import socket
import sys
from contextlib import ExitStack, closing

import pytest

from lumend.config.personalities import PERSONALITIES, Parameter, Personality
from lumend.daemon.arbiter import Layer, Rank, Wish
from lumend.daemon.express import Express
from lumend.daemon.express.tables import Tables
from lumend.daemon.live.daemon import Daemon
from lumend.daemon.live.interfaces import Interfaces
from lumend.daemon.live.loop import Loop
from lumend.daemon.live.udp import UdpSocket
from lumend.daemon.state.settings import Settings
from lumend.hal import HardwareError
from lumend.hal.backends import pwm
from tests.support.kernel import Dac, PwmClass, StandInSysfs
from tests.support.process import free_port
from tests.support.rig import Rig
from tests.support.wire import ART_SYNC, art_address, art_dmx, pairs, sacn, sacn_draft, sacn_sync

PWM = "output.backend=pwm", "output.wiring=enable", "dac.enabled=false"
DESK, BACKUP = "127.0.0.2", "127.0.0.3"
DIM, BRIGHT = pairs(1000, 2000, 3000, 4000), pairs(40000, 50000, 60000, 65535)
CANCEL_MERGE, CLEAR_OUTPUT = art_address(0x01), art_address(0x90)


def rig_on(kernel, *overrides):
    def backend(config):
        return pwm.PwmBackend(config, StandInSysfs(kernel))

    return Rig(*PWM, *overrides, backend=backend)


class Twins:
    """One node behind real sockets and the express, and one that is simply handed its packets."""

    def __init__(self, stack, *overrides):
        self.kernels = PwmClass(), PwmClass()
        self.rigs = self.quick, self.plain = [rig_on(k, *overrides) for k in self.kernels]
        self._loop = loop = stack.enter_context(closing(Loop()))
        interfaces = stack.enter_context(closing(Interfaces(loop)))
        self._ports = {
            name: stack.enter_context(
                closing(UdpSocket(loop, interfaces, ("127.0.0.1", 0), receiver.datagram))
            )
            for name, receiver in self.quick.receivers.items()
        }
        self._express = Express(self.quick.node, self.quick.receivers, self._poll)
        self._arriving, self._compared, self.slept_s = [], 0, 0

    def both(self, act):
        for rig in self.rigs:
            act(rig)
            rig.node.flush()
        quick, plain = (kernel.writes[self._compared :] for kernel in self.kernels)
        assert quick == plain
        self._compared += len(plain)

    def settle(self, packet, protocol="Art-Net"):
        """Have a source known, and the tables full."""
        self.send(packet, protocol)
        self.slept_s = 0
        while self.slept_s < 1:
            self._express.wait(1, 16)

    def send(self, packet, protocol="Art-Net", sender=DESK, after_s=0.02, burst=()):
        """Whether the express wrote. It has gone to sleep before the time passes."""
        clock, writes = self.quick.clock, self.kernels[0].writes
        arrives = clock.now + after_s
        while (alarm := clock.next_alarm()) <= arrives:
            self.both(lambda rig: rig.wait(max(alarm - rig.clock.now, 0)))
        self._arriving = [(arrives, protocol, sender, p) for p in (packet, *burst)]
        before = len(writes)
        ready = self._express.wait(1, 16)
        ahead = len(writes) > before
        while ready:
            for descriptor, _ in ready:
                self._loop._readers[descriptor]()
            ready = self._loop.poll(0, 16)
        self.plain.wait(arrives - self.plain.clock.now)
        self.plain.clock.now = arrives
        for data in (packet, *burst):
            self.plain.receivers[protocol].datagram(data, sender)
        self.both(lambda rig: None)
        return ahead

    def _poll(self, timeout_s, most):
        arriving, self._arriving = self._arriving, []
        for self.quick.clock.now, protocol, sender, packet in arriving:
            with socket.socket(type=socket.SOCK_DGRAM) as sock:
                sock.bind((sender, 0))
                sock.sendto(packet, self._ports[protocol].socket.getsockname())
        self.slept_s = timeout_s if most > 1 else self.slept_s
        return self._loop.poll(timeout_s if arriving else 0, most)


@pytest.fixture
def twins():
    with ExitStack() as stack:
        yield lambda *overrides: Twins(stack, *overrides)


class Desk:
    """Mostly a console running cues and fades, and now and then anything that can go wrong."""

    def __init__(self, twins, protocol, seed):
        self._twins, self._protocol, self._random = twins, protocol, random.Random(seed)
        self._values, self._paces, self._sequence = [0] * 5, [0] * 5, 0

    def step(self):
        chance, choose = self._random.random(), self._random.choice
        if chance < 0.25:
            self._values[choose(range(5))] = choose((0, 1, 65535, self._random.randrange(65536)))
        elif chance < 0.5:
            self._paces[choose(range(5))] = choose((-1, 0, 0, 1)) * round(
                14000 ** self._random.random()
            )
        self._values = [
            min(max(v + pace, 0), 65535) for v, pace in zip(self._values, self._paces, strict=True)
        ]
        self._sequence += 1
        if self._random.random() < 0.1:
            return self._upset()
        after_s = choose((0.001, 0.023, 0.023, 0.023, 0.15, 0.25))
        return self._twins.send(self._packet(), self._protocol, after_s=after_s)

    def _packet(self, slots=None, back=0, **fields):
        slots = pairs(*self._values) if slots is None else slots
        if self._protocol == "sACN":
            return sacn(slots, sequence=self._sequence - back, **{"sync": 7} | fields)
        universe = fields.get("universe", 0)
        return art_dmx(slots, universe, (self._sequence - back) % 256)

    def _upset(self):
        twins, protocol, choose = self._twins, self._protocol, self._random.choice
        other, whole = self._random.randbytes(10), self._packet()

        def send(packet, to=protocol, **how):
            return lambda: twins.send(packet, to, **how)

        def briefly(do, undo):
            def upset():
                twins.both(lambda rig: do(rig.node))
                for _ in range(3):
                    self.step()
                twins.both(lambda rig: undo(rig.node))

            return upset

        def heat(scale):
            return lambda node: (setattr(node.fixture, "heat_scale", scale), node.refresh())

        def manual(levels):
            return lambda node: (node.fixture.set_manual(levels), node.refresh())

        damaged = bytearray(self._packet(other))
        damaged[self._random.randrange(len(whole) - 10)] ^= 1 << choose(range(8))
        backup = sacn(
            other, sequence=self._sequence, priority=choose((50, 100, 150)), cid=bytes(16)
        )
        upsets = [
            send(self._packet(other, back=choose((1, 2, 19, 20, 64, 65, 128, 129, 200)))),
            send(self._packet(other, universe=9)),
            send(self._packet(other[:3])),
            send(self._packet(other)[:-1]),
            send(bytes(damaged)),
            send(self._packet(other), sender=BACKUP),
            send(self._packet(other), "Art-Net" if protocol == "sACN" else "sACN"),
            send(self._packet(other, back=1), burst=[whole]),
            send(whole, after_s=choose((3, 11))),
            send(backup, "sACN"),
            send(sacn_sync(7, self._sequence) if protocol == "sACN" else ART_SYNC),
            send(self._packet(other, code=0xDD)),
            send(self._packet(other, options=choose((0x40, 0x80)))),
            send(choose((CANCEL_MERGE, CLEAR_OUTPUT)), "Art-Net"),
            briefly(lambda node: node.identify(), lambda node: node.identify(0)),
            briefly(heat(0.5), heat(1.0)),
            briefly(manual([0.3]), manual(None)),
            briefly(lambda node: node.show([0.2], 1), lambda node: None),
        ]
        choose(upsets)()
        if self._random.random() < 0.5:  # long enough for a sync or a second source to lapse
            for _ in range(6):
                self._sequence += 1
                twins.send(self._packet(), protocol, after_s=2)
        return False


@pytest.mark.parametrize("protocol", ["Art-Net", "sACN"])
@pytest.mark.parametrize(
    "overrides",
    [
        "dmx.smoothing=auto",
        "dmx.smoothing=off dmx.address=3 dmx.curve=cie failsafe.mode=fade",
        "dmx.smoothing=auto dmx.personality=rgbw8 merge.mode=ltp limits.current_a=0.3",
        "dmx.smoothing=auto dmx.personality=dimmer16 output.wiring=shunt limits.power_w=5",
    ],
)
def test_the_hardware_sees_the_same_writes_with_it_as_without(twins, protocol, overrides):
    pair = twins(*overrides.split())
    pair.settle(sacn(bytes(10)) if protocol == "sACN" else art_dmx(bytes(10)), protocol)
    desk = Desk(pair, protocol, seed=overrides)
    assert sum(desk.step() for _ in range(1500)) > 30


@pytest.mark.parametrize(
    "overrides",
    [
        "dmx.curve=linear",
        "dmx.curve=s output.frequency_hz=50000 output.wiring=shunt",
        "dmx.curve=square output.calibration=none limits.current_a=[0.1,0.2,0.3,0.4]",
    ],
)
def test_a_table_has_the_frame_paths_duty_for_every_value(overrides):
    kernel = PwmClass()
    rig = rig_on(kernel, *overrides.split())
    tables, look = Tables(rig.node, 0), rig.node.fixture.look
    assert tables.writer() is None
    while tables.filling:
        tables.writer()
    write, steps = tables.writer(), rig.node.backend.timer.steps
    for value in range(65536):
        values = [value, 65535 - value, value * 3 % 65536, value * 7 % 65536]
        write(values)
        duties = rig.node.calibration.drive(look.levels(look.positions(values))).duty
        written = [state["duty_cycle"] for state in kernel.channels.values()]
        assert written == [round(duty * steps) * 20 for duty in duties], value
        kernel.writes.clear()


@pytest.mark.parametrize(
    "override",
    [
        "dmx.personality=full16",
        "dmx.personality=hsi16",
        "dmx.curve=tungsten",
        "dmx.smoothing=30",
        "limits.power_w=5",
        'output.strings=["red","green","blue"]',
    ],
)
def test_it_leaves_alone_what_a_table_cannot_describe(twins, override):
    pair = twins(override)
    pair.settle(art_dmx(DIM + DIM))
    before = len(pair.kernels[0].writes)
    assert not any(pair.send(art_dmx(look + DIM)) for look in (BRIGHT, DIM, BRIGHT))
    assert len(pair.kernels[0].writes) > before


def test_a_new_layer_stops_it_without_knowing_of_it(twins):
    class Newcomer(Layer):
        rank = Rank.FADERS

        def wants(self, now):
            return Wish.MERGE

    pair = twins("dmx.personality=rgbw8")
    pair.settle(art_dmx(DIM))
    assert pair.send(art_dmx(BRIGHT))
    pair.both(lambda rig: (rig.node.arbiter.place(Newcomer()), rig.node.refresh()))
    assert not pair.send(art_dmx(DIM))


def test_a_new_kind_of_parameter_stops_it_without_knowing_of_it(twins, monkeypatch):
    plain = Personality("dimmer8", "Dimmer", (Parameter("intensity", "Intensity", "", 1),))
    monkeypatch.setitem(PERSONALITIES, "dimmer8", plain)
    pair = twins("dmx.personality=dimmer8")
    pair.settle(art_dmx(b"\0"))
    assert not pair.send(art_dmx(b"\xff"))


def test_it_leaves_alone_draft_sacn_and_a_cid_that_is_shared(twins):
    draft, shared = twins("dmx.personality=rgbw8"), twins("dmx.personality=rgbw8")
    draft.settle(sacn_draft(DIM * 9), "sACN")
    assert not draft.send(sacn_draft(BRIGHT * 9, sequence=1), "sACN")
    shared.settle(sacn(DIM), "sACN")
    shared.send(sacn(DIM), "sACN", BACKUP)
    assert not shared.send(sacn(BRIGHT, sequence=100), "sACN")


def test_a_backup_console_of_lower_priority_does_not_stop_it(twins):
    pair = twins()
    pair.settle(sacn(DIM), "sACN")
    assert not pair.send(sacn(BRIGHT, priority=99, cid=bytes(16)), "sACN", BACKUP)
    assert pair.send(sacn(BRIGHT, sequence=1), "sACN")


def test_no_table_is_made_for_a_source_that_waits_for_sync(twins):
    pair = twins()
    pair.send(art_dmx(DIM), burst=[ART_SYNC])
    pair.send(art_dmx(BRIGHT))
    assert pair.slept_s == 1


def test_a_burst_gets_one_write(twins):
    pair = twins()
    pair.settle(art_dmx(DIM))
    before = len(pair.kernels[0].writes)
    assert not pair.send(art_dmx(BRIGHT), burst=[art_dmx(bytes(8))])
    assert [text for _, text in pair.kernels[0].writes[before:]] == ["0"] * 4


@pytest.mark.parametrize(
    "change",
    [{"dmx.curve": "square"}, {"dmx.address": 2}, {"output.frequency_hz": 50000}],
    ids=str,
)
def test_it_follows_a_change_of_settings(twins, change):
    pair = twins("dmx.personality=rgbw8")
    pair.settle(art_dmx(DIM))
    pair.both(lambda rig: rig.node.change(change, "a test"))
    assert not pair.send(art_dmx(BRIGHT))
    pair.settle(art_dmx(DIM))
    assert pair.send(art_dmx(BRIGHT))


def test_a_sender_that_is_no_longer_allowed_moves_nothing(twins):
    pair = twins("dmx.personality=rgbw8")
    pair.settle(art_dmx(DIM))
    barred = Settings(None, [*PWM, "dmx.personality=rgbw8", 'merge.allow=["10.0.0.0/8"]']).config
    pair.both(lambda rig: rig.node.configure(barred))
    pair.settle(art_dmx(DIM))
    assert not pair.send(art_dmx(BRIGHT))


def test_a_write_that_fails_is_reported_and_made_good(twins):
    pair = twins()
    pair.settle(art_dmx(DIM))
    for kernel in pair.kernels:
        kernel.broken.add("pwm1")
    assert pair.send(art_dmx(bytes(8)))
    assert "pwm1/duty_cycle" in pair.quick.node.faults["output"]
    assert [pair.kernels[0].high(n) > 0 for n in range(4)] == [False, True, False, False]
    for kernel in pair.kernels:
        kernel.broken.clear()
    pair.both(lambda rig: rig.wait(0.3))
    assert pair.kernels[0].high(1) == 0 and not pair.quick.node.faults


def test_the_frame_path_has_the_last_word(twins, monkeypatch):
    """Even were the tables wrong, and the frame to change nothing."""
    pair = twins("limits.current_a=0.001")
    backend, right = pair.quick.node.backend, pwm.PwmBackend.table_writer
    wrong = [[1000] * 65536] * 4
    monkeypatch.setattr(backend, "table_writer", lambda places, _: right(backend, places, wrong))
    pair.settle(art_dmx(BRIGHT))
    shown = [pair.kernels[0].high(n) for n in range(4)]
    with pytest.raises(AssertionError):
        pair.send(art_dmx(pairs(1000, 1000, 1000, 1000)))
    assert [pair.kernels[0].high(n) for n in range(4)] == shown


@pytest.mark.parametrize("method", ["hybrid", "analog"])
def test_it_leaves_alone_the_methods_that_move_iadj(twins, monkeypatch, method):
    monkeypatch.setitem(sys.modules, "spidev", Dac().as_spidev_module())
    pair = twins("dac.enabled=true", f"output.method={method}", "dmx.personality=dimmer8")
    pair.settle(art_dmx(b"\0"))
    assert not any(pair.send(art_dmx(bytes([value]))) for value in (255, 1, 128))


def test_no_duty_rises_while_iadj_is_in_doubt(twins, monkeypatch):
    dac = Dac()
    monkeypatch.setitem(sys.modules, "spidev", dac.as_spidev_module())
    pair = twins("dac.enabled=true", "dmx.personality=dimmer8")
    pair.settle(art_dmx(b"\0"))
    assert pair.send(art_dmx(b"\x80"))
    dac.broken = True
    for rig in pair.rigs:
        with pytest.raises(HardwareError):
            rig.node.backend.blackout()
    pair.both(lambda rig: rig.node.rewrite())
    assert not pair.send(art_dmx(b"\xff")) and pair.kernels[0].high(0) == 0


def test_the_daemon_writes_a_bump_before_it_counts_the_frame(monkeypatch):
    kernel, port, counted = PwmClass(), free_port(), []
    monkeypatch.setattr(pwm, "Sysfs", lambda: StandInSysfs(kernel))
    monkeypatch.setattr("gc.freeze", lambda: None)
    own = "artnet.bind=127.0.0.1", f"artnet.port={port}", "sacn.enabled=false"
    settings = Settings(None, [*PWM, *own, "dmx.personality=dimmer8"])
    with Daemon(settings) as daemon, socket.socket(type=socket.SOCK_DGRAM) as desk:

        def send(number):
            desk.sendto(art_dmx(bytes([number % 2 * 255])), ("127.0.0.1", port))
            kernel.on_write = lambda: counted.append(daemon.node.frames.total() == number)
            if number == 500 or any(counted):
                kernel.on_write = lambda: None
                daemon.loop.stop()
            daemon.loop.call_later(0.02, lambda: send(number + 1))

        daemon.loop.call_later(0, lambda: send(0))
        daemon.run()
    assert any(counted)
