"""The whole daemon, on stand-in hardware, when it is killed or stopped at a bad moment."""

import itertools
import json
import os
import shutil
import signal
import socket
import struct
import threading
import time
from contextlib import closing, contextmanager

import pytest

from lumend.config import ConfigError
from lumend.config.channels import Attribute, Channel, Function
from lumend.config.personalities import PERSONALITIES, Personality
from lumend.daemon.service.crash_recovery import adopt, keep_snapshots, snapshot_of
from lumend.daemon.state.output_lock import OutputLock
from lumend.daemon.state.settings import Settings
from lumend.daemon.state.snapshot import pack, unpack
from tests.firmware.test_link import Bench
from tests.support import needs
from tests.support.control import ask
from tests.support.process import free_port, lumend, until
from tests.support.rig import Rig
from tests.support.wire import art_address, art_dmx, art_rdm, capture, osc, pairs, sacn

FULL, LOOK = [65535] * 4, [40000, 500, 65535, 0]
DARK = [0] * 4, [0] * 4
UID = bytes.fromhex("7ff000000001")
SAMPLES = needs.ROOT / "tests/formats"
DUTIES_NS = [20420, 880, 33340, 0]


@pytest.fixture
def start(processes, board):
    def start(*overrides, **options):
        return processes.daemon(*board.overrides, *overrides, env=board.env, **options)

    return start


def lit(start, *overrides, look=LOOK):
    daemon = start(*overrides)
    daemon.send(art_dmx(pairs(*look)))
    daemon.wait_for(*look)
    ask("status")  # answered only once the frame's work is done
    return daemon


@contextmanager
def desks(daemon, *desks):
    """Each is a look, a priority, packets a second, and a delay before its first."""
    done = threading.Event()

    def send(number, look, priority, hz, delay_s):
        done.wait(delay_s)
        for sequence in itertools.count(1):
            packet = sacn(pairs(*look), 1, sequence, priority, cid=bytes([number] * 16))
            daemon.send(packet, daemon.sacn_port)
            if done.wait(1 / hz):
                return

    threads = [threading.Thread(target=send, args=(k, *desk)) for k, desk in enumerate(desks)]
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        done.set()
        for thread in threads:
            thread.join()


def test_a_backup_desk_does_not_take_over_by_being_heard_first(start, board):
    daemon, backup = start(), (FULL, 50, 44, 0)
    with desks(daemon, (LOOK, 150, 1, 0), backup):
        daemon.wait_for(*LOOK)
        until(lambda: len(ask("status")["sources"]) == 2)
    daemon.kill()
    before, board.pwm.writes, board.states = board.state, [], []
    daemon = start()
    with desks(daemon, (LOOK, 150, 1, 0.9), backup):
        daemon.wait_for_log("source: ", 2)
        until(lambda: ask("status")["state"] == "live")
    assert not board.pwm.writes and all(state == before for state in board.states)


def test_a_crash_in_a_tungsten_blackout_ends_dark(start, board):
    daemon = lit(start, "dmx.curve=tungsten", look=FULL)
    board.pwm.on_write = lambda: board.state[0][0] < 0.6 and daemon.popen.kill()
    daemon.send(art_dmx(pairs(0, 0, 0, 0)))
    daemon.popen.wait(10)
    board.pwm.on_write = lambda: None
    assert any(board.state[0])
    start("dmx.curve=tungsten")
    assert ask("status")["level"] == board.state[0] == [0] * 4


def test_a_crash_under_the_test_faders_keeps_them_and_what_is_beneath(start, board, tmp_path):
    daemon = lit(start, look=FULL)
    ask("manual", levels=[0.1, 0, 0, 0])
    daemon.send(art_dmx(pairs(0, 0, 0, 0)))
    until(lambda: not any(unpack((tmp_path / "run/lumend/look").read_bytes()).head.values))
    daemon.kill()
    before, board.states = board.state, []
    start()
    assert ask("status")["state"] == "manual" and all(state == before for state in board.states)
    ask("release")
    until(lambda: board.state[0] == [0] * 4)
    assert all(lit <= before[0][0] for state in board.states for lit in state[0])


def test_pins_that_differ_from_the_record_are_held_and_reported_as_they_are(start, board):
    lit(start).kill()
    board.pwm.channels["pwmchip0", "pwm2"]["duty_cycle"] = 5000
    before, board.pwm.writes = board.state[0], []
    daemon = start()
    assert ask("status")["duty"] == pytest.approx(before) and not board.pwm.writes
    daemon.send(art_dmx(pairs(*LOOK)))
    daemon.wait_for(*LOOK)


def test_a_crash_between_the_writes_of_one_step_of_a_fade_moves_nothing(start, board):
    daemon = start("dmx.smoothing=5000")
    board.pwm.on_write = lambda: board.state[0][0] > 0.05 and daemon.popen.kill()
    daemon.send(art_dmx(pairs(*FULL)))
    daemon.popen.wait(10)
    board.pwm.on_write = lambda: None
    board.pwm.channels["pwmchip0", "pwm0"]["duty_cycle"] += 20  # ahead of the record for certain
    before, board.pwm.writes = board.state[0], []
    start("dmx.smoothing=5000")
    assert ask("status")["duty"] == pytest.approx(before) and not board.pwm.writes


def test_a_fixture_that_never_heard_a_source_is_not_failed_over_by_a_crash(start, board):
    own = "failsafe.mode=scene", "failsafe.fade_s=0"
    daemon = start(*own)
    ask("status")
    daemon.kill()
    start(*own)
    until(lambda: ask("status")["uptime_s"] > 10.5 or time.sleep(0.2), seconds=30)
    assert ask("status")["state"] == "waiting" and board.state[0] == [0] * 4


@pytest.mark.parametrize("wiring", ["enable", "shunt"])
@pytest.mark.parametrize("then", ['output.strings=["red"]', "output.backend=sim"])
def test_pins_that_a_dead_daemon_drove_go_dark_under_another_config(start, board, wiring, then):
    lit(start, f"output.wiring={wiring}", look=FULL).kill()
    assert start(f"output.wiring={wiring}", then).stop() == 0
    assert board.state == ([int(wiring == "shunt")] * 4, [0] * 4)
    assert lumend("blackout", env=os.environ | board.env).returncode == 0


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
@pytest.mark.parametrize("importing", ["argparse", "lumend.config", "construct"])
@pytest.mark.parametrize("config", ["dmx.address=1", "dmx.address=999"])
def test_a_stop_early_in_the_start_after_a_crash_ends_dark(
    start, board, tmp_path, number, importing, config
):
    lit(start).kill()
    # The signal comes at a known point of the start, however fast the machine is.
    (tmp_path / "modules/sitecustomize.py").write_text(
        "import os, sys\n"
        f"sys.addaudithook(lambda event, args: event == 'import' and args[0] == {importing!r} "
        f"and os.kill(os.getpid(), {int(number)}))"
    )
    start(config, ready=False).popen.wait(20)
    assert board.state == DARK


def test_a_stop_with_the_coprocessor_unplugged_leaves_no_look_for_the_next_start(
    processes, built, tmp_path
):
    bench = Bench(processes, built, tmp_path)
    launchpad, daemon = bench.launchpad(), bench.lit_daemon()
    launchpad.kill()
    daemon.wait_for_log("cannot be opened")
    assert daemon.stop() == 1
    launchpad, daemon = bench.launchpad(), processes.daemon(*bench.overrides)
    assert ask("status")["level"] == [0] * 4
    assert all(row["duty"] == [0] * 4 for row in launchpad.trace)


def test_a_coprocessor_that_went_dark_after_a_crash_is_not_lit_from_the_record(
    processes, built, tmp_path
):
    bench = Bench(processes, built, tmp_path)
    launchpad, daemon = bench.launchpad("--hold-ms", 300), bench.lit_daemon()
    until(lambda: any(launchpad.trace[-1]["duty"]))
    daemon.kill()
    until(lambda: not any(launchpad.trace[-1]["dac"]))
    daemon = processes.daemon(*bench.overrides)
    assert ask("status")["level"] == [0] * 4 and not ask("status")["dropped"][1:]
    daemon.send(art_dmx(pairs(*LOOK)))
    daemon.wait_for(*LOOK)


def test_a_saved_setting_outlasts_a_run_that_it_does_not_fit(tmp_path):
    def run(*overrides, **changes):
        (tmp_path / "c.toml").write_text('state_dir = "."')
        settings = Settings(tmp_path / "c.toml", overrides)
        settings.open_store()
        settings.change({f"dmx.{k}": v for k, v in changes.items()}, "a test", lambda config: None)
        settings.store.close()
        return settings.config.dmx

    run(address=505)
    assert run("dmx.personality=full16", curve="s").address == 1
    assert (run().address, run().curve) == (505, "s")
    run("dmx.address=7", address=7)
    assert run().address == 7


def test_a_setting_that_is_waiting_to_be_saved_outlasts_a_crash(processes):
    daemon = processes.daemon()
    for universe in range(1, 16):  # more than are written to the card at once
        daemon.send(art_address(out=0x80 | universe))
        until(lambda u=universe: ask("status")["settings"]["artnet.universe"] == u)
        time.sleep(0.02)
    daemon.kill()
    assert "Art-Net universe 15" in processes.daemon().log


def test_only_frequencies_that_the_hardware_can_make_are_offered_or_taken(
    processes, built, tmp_path
):
    bench = Bench(processes, built, tmp_path)
    bench.launchpad()
    daemon = bench.lit_daemon("output.board=lm3414", "node.device_id=1")
    with socket.socket(type=socket.SOCK_DGRAM) as desk:
        desk.settimeout(5)

        def rdm(command, pid, data=b""):
            desk.sendto(art_rdm(UID, command, pid, data), ("127.0.0.1", daemon.port))
            return desk.recv(999)[47:-2]

        numbers = range(1, rdm(0x20, 0x0347)[1] + 1)
        offered = [struct.unpack_from(">xI", rdm(0x20, 0x0348, bytes([n])))[0] for n in numbers]
        assert min(offered) == 1000  # 60 MHz and 16 bits give 916 Hz at least
        rdm(0x30, 0x0347, b"\1")
    with pytest.raises(ConfigError, match="916 to"):
        ask("settings", values={"output.frequency_hz": 500})
    assert ask("status")["settings"]["output.frequency_hz"] == 1000 and daemon.stop() == 0


def test_a_snapshot_holds_a_personality_of_any_size(monkeypatch):
    nothing = (Function(0, 65535, Attribute.NONE),)
    spare = tuple(Channel(f"spare{k}", "Spare", "", nothing) for k in range(20))
    channels = PERSONALITIES["rgbw16"].channels + spare
    monkeypatch.setitem(PERSONALITIES, "rgbw16", Personality("rgbw16", "Large", channels))
    before, values = Rig(), tuple(range(1000, 25000, 1000))
    before.artnet(art_dmx(pairs(*values)))
    after = adopted(Rig(), pack(snapshot_of(before.node)))
    assert after.node.head.merger.values == values and after.values == before.values


def adopted(rig, data):
    adopt(rig.node, unpack(data))
    rig.node.flush()
    return rig


def test_a_recorded_source_that_no_longer_reaches_our_slots_is_a_loss_of_signal():
    before = Rig()
    before.sacn(sacn(bytes([100] * 8), code=0xDD))
    before.sacn(sacn(pairs(*LOOK)))
    after = adopted(Rig("dmx.address=17", "failsafe.mode=fade"), pack(snapshot_of(before.node)))
    assert after.wait(9) == LOOK and after.wait(5) == [0] * 4


def test_the_snapshot_follows_a_source_that_gives_no_signal(tmp_path):
    before, after = Rig(), Rig("sacn.priority_wait_s=0")
    with closing(OutputLock(tmp_path, None)) as lock:
        keep_snapshots(before.node, lock)
        before.sacn(sacn(bytes(8), code=0xDD))
        before.sacn(sacn(pairs(*FULL)))
        adopt(after.node, lock.read_snapshot())
    assert after.sacn(sacn(pairs(*FULL), sequence=1)) == [0] * 4


@pytest.mark.parametrize("version", [2, 3])
def test_a_snapshot_that_is_cut_or_garbled_anywhere_is_not_used(version):
    before = Rig()
    before.artnet(art_dmx(pairs(*LOOK)))
    data = pack(snapshot_of(before.node)) if version == 3 else (SAMPLES / "look-2.bin").read_bytes()
    assert unpack(data + b"left over from a longer one")
    for at in range(len(data) - 1):
        assert not unpack(data[:at]) and not unpack(
            data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]
        )
    after = adopted(
        Rig("failsafe.mode=level", "failsafe.level=0.2", "failsafe.fade_s=0"), data[:-9]
    )
    assert after.wait(9) == [0] * 4 and after.wait(2) == [13107] * 4


@pytest.mark.parametrize("version", [2, 3])
def test_every_layer_comes_back_from_a_stored_snapshot(version):
    """Identify for 2 s, over green faders for 4 s, over preset 1 at half, over a console."""
    own = "preset.1={levels={blue=1}}", "failsafe.mode=level", "failsafe.level=0.25"
    rig = adopted(Rig(*own), (SAMPLES / f"look-{version}-layers.bin").read_bytes())
    assert rig.wait(1.5) == pytest.approx([32768] * 4, rel=0.01) and rig.wait(1) == [0, 65535, 0, 0]
    assert rig.wait(2) == [0, 0, 32768, 0]
    rig.node.head.preset.show(0)
    rig.node.flush()
    assert rig.values == [1, 2, 3, 4] and rig.wait(20) == [16384] * 4


def test_a_look_that_osc_set_outlasts_a_crash_beside_a_console(start, board):
    port = free_port()
    daemon = lit(start, f"osc.port={port}")
    daemon.send(osc("/lumend/white", "f", 1), port)
    daemon.wait_for(*LOOK[:3], 65535)
    ask("status")
    daemon.kill()
    daemon = start(f"osc.port={port}")
    daemon.send(art_dmx(pairs(1, 2, 3, 4)))
    daemon.wait_for(1, 2, 3, 65535)


def test_a_show_carries_on_after_a_crash_and_a_missing_one_stops_no_restart(start, tmp_path):
    frames = ((t, art_dmx(pairs(k, 0, 0, 0))) for k, t in enumerate((0, 0.2, 60), 1))
    (path := tmp_path / "show").write_bytes(capture(frames))
    daemon = start(f"show.file={path}")
    daemon.wait_for(2, 0, 0, 0)
    daemon.kill()
    daemon = start(f"show.file={path}", "failsafe.mode=fade")
    daemon.wait_for_log("the show has the light")
    assert {round(row["level"][0] * 65535) for row in daemon.trace} == {2}
    daemon.kill()
    path.unlink()
    start(f"show.file={path}", "failsafe.mode=fade", "failsafe.fade_s=0").wait_for(0, 0, 0, 0)


def test_the_record_of_the_last_release_is_adopted_with_no_write(start, board, tmp_path):
    """The sample is a snapshot of version 2: a main desk at `LOOK`, and a backup at full."""
    folder = tmp_path / "run/lumend"
    folder.mkdir(parents=True)
    shutil.copy(SAMPLES / "look-2.bin", folder / "look")
    hardware = json.loads((SAMPLES / "output-1.json").read_text())
    hardware["keys"]["pwm.sysfs"] = str(tmp_path / "pwm")
    (folder / "output.json").write_text(json.dumps(hardware))
    board.pwm.leave_running(33340, 0)
    for n, duty_ns in enumerate(DUTIES_NS):
        board.pwm.channels["pwmchip0", f"pwm{n}"]["duty_cycle"] = duty_ns
    daemon = start("sacn.priority_wait_s=0")
    with desks(daemon, (LOOK, 150, 1, 0.9), (FULL, 50, 44, 0)):
        until(lambda: ask("status")["state"] == "live" and len(ask("status")["sources"]) == 2)
    assert not board.pwm.writes
    daemon.wait_for(*LOOK)
