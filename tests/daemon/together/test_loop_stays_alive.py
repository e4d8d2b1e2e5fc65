"""No change, file or request may hold up a frame or end the daemon. `bench/stalls.py` times it."""

import gzip
import json
import os
import signal
import socket
import threading
import tracemalloc

import pytest

from lumend.config import ConfigError, load_config, loader
from lumend.daemon.remote.socket_path import connect_to
from lumend.daemon.service.daemon import Daemon
from lumend.daemon.state.settings import Settings
from lumend.hal import Calibration
from lumend.hal.backends import pwm
from tests.support import wire
from tests.support.kernel import PwmClass, StandInSysfs
from tests.support.process import free_port, until
from tests.support.rig import Rig
from tests.support.wire import art_dmx, art_rdm, pairs

UID = bytes.fromhex("7ff000000001")
MISSPELT = "".join(f"adress{k} = 1\n" for k in range(48_000))


def test_frames_go_on_through_300_changes_of_frequency_and_none_goes_dark(monkeypatch):
    kernel, port, events = PwmClass(), free_port(), []
    monkeypatch.setattr(pwm, "Sysfs", lambda: StandInSysfs(kernel))
    monkeypatch.setattr("gc.freeze", lambda: None)
    own = "output.backend=pwm", "output.wiring=enable", "dac.enabled=false", "node.device_id=1"
    own += "artnet.bind=127.0.0.1", f"artnet.port={port}", "sacn.enabled=false"
    with Daemon(Settings(None, own)) as daemon, socket.socket(type=socket.SOCK_DGRAM) as desk:
        node, build, shares = daemon.node, Calibration.__init__, []

        def building(*arguments):
            events.append(("calibration", threading.current_thread() is threading.main_thread()))
            build(*arguments)

        def storm():
            monkeypatch.setattr(Calibration, "__init__", building)
            kernel.on_write = lambda: shares.append(kernel.high(0))
            node.on_config.append(lambda before: events.append("change"))
            node.output.on_write.append(lambda: node.output.levels[1] and events.append("frame"))
            for k in range(300):
                desk.send(art_rdm(UID, 0x30, 0x0347, bytes([2 + k % 4])))
            desk.send(art_dmx(pairs(30000, 30000)))
            end_when_done()

        def end_when_done():
            if events.count("change") == 300 and node.output.backend.timer.period_cycles == 1000:
                kernel.on_write = lambda: None
                daemon.loop.stop()
            assert daemon.loop.now < 60
            daemon.loop.call_later(0.05, end_when_done)

        desk.connect(("127.0.0.1", port))
        daemon.on_started.append(lambda: desk.send(art_dmx(pairs(30000, 0))))
        daemon.on_started.append(lambda: daemon.loop.call_later(0.1, storm))
        daemon.run()
    assert events[: events.index("frame")].count("change") < 100
    assert ("calibration", False) in events and ("calibration", True) not in events
    assert 0.25 < min(shares) <= max(shares) < 0.5


@pytest.mark.parametrize("kind", ["not UDP", "another port", "blank lines"])
def test_a_bloated_show_is_read_a_little_at_a_time(tmp_path, monkeypatch, kind):
    first, last = (wire.ethernet(wire.ipv4(art_dmx(pairs(red)))) for red in (1, 2))
    other = wire.ethernet(wire.ipv4(b"x", 99, protocol=6 if kind == "not UDP" else 17))
    data = wire.pcap([(0, first), *[(0.1, other)] * 50_000, (0.2, last)])
    if kind == "blank lines":
        data = b"OLA Show\n0 0,1\n" + b"\n" * 20_000_000 + b"200\n0 0,2\n"
    (tmp_path / "show").write_bytes(gzip.compress(data))
    positions, read = [0], gzip._GzipReader.read

    def reading(self, size=-1):
        chunk = read(self, size)
        positions[-1] += len(chunk)
        return chunk

    rig = Rig(f"show.file={tmp_path / 'show'}")
    monkeypatch.setattr(gzip._GzipReader, "read", reading)
    while rig.values[0] != 2:
        assert rig.clock.now < 5
        rig.wait(0.001)
        positions.append(0)
    assert sum(positions) >= len(data) > 4 * max(positions)


def test_a_reload_that_never_ends_holds_up_no_frame(processes, tmp_path):
    (path := tmp_path / "c.toml").write_text("")
    daemon = processes.daemon(arguments=("--config", path, "--trace", "-"))
    path.unlink()
    os.mkfifo(path)
    daemon.popen.send_signal(signal.SIGHUP)
    with path.open("w") as file:  # the daemon is now reading it
        daemon.send(art_dmx(pairs(1, 2, 3, 4, 5)))
        daemon.wait_for(1, 2, 3, 4)
        file.write("dmx.address = 3")
    daemon.wait_for(2, 3, 4, 5)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a" + ".a" * 2000 + " = 1", "limit of 32"),
        ("dmx.address = 0x" + "f" * 5000, "dmx.address = (a huge number)"),
        ("version = 0x" + "f" * 5000, "newer lumend"),
        ("dmx.curve = [0x" + "f" * 5000 + "]", "dmx.curve"),
        ("dmx.curve = " + "{a.a.a.a.a.a.a.a = " * 200 + "1" + "}" * 200, "dmx.curve"),
        (MISSPELT, "limit of 5000"),
    ],
    ids=["dotted key", "hex", "hex version", "hex in a list", "nested", "misspelt keys"],
)
def test_a_monstrous_config_is_refused_and_the_old_one_stays(processes, tmp_path, text, words):
    (path := tmp_path / "c.toml").write_text("dmx.address = 3")
    daemon = processes.daemon(arguments=("--config", path, "--trace", "-"))
    path.write_text(text)
    daemon.popen.send_signal(signal.SIGHUP)
    daemon.wait_for_log("the old one stays")
    daemon.send(art_dmx(pairs(9, 1, 2, 3, 4)))
    daemon.wait_for(1, 2, 3, 4)
    assert words in daemon.log and "Traceback" not in daemon.log


@pytest.mark.parametrize("field", ["op", "levels", "seconds"])
def test_a_request_nested_to_any_depth_is_refused(processes, tmp_path, field):
    daemon, path = processes.daemon(), tmp_path / "run/lumend/control.sock"
    until(path.exists)
    with connect_to(path) as sock, sock.makefile("rb") as answers:
        for depth in range(940, 1010):
            nested = "[" * depth + "]" * depth
            sock.sendall(f'{{"op":"manual","levels":[0,0,0,0],"{field}":{nested}}}\n'.encode())
            assert "error" in json.loads(answers.readline())
    assert daemon.stop() == 0 and "Traceback" not in daemon.log


def test_only_the_mistakes_that_are_listed_are_worked_out(tmp_path, monkeypatch):
    asked, advise = [], loader.did_you_mean
    monkeypatch.setattr(loader, "did_you_mean", lambda *a: asked.append(a) or advise(*a))
    (tmp_path / "c.toml").write_text("".join(f"[table{k}]\n" for k in range(1000)))
    with pytest.raises(ConfigError):
        load_config(tmp_path / "c.toml")
    assert len(asked) <= 40


@pytest.mark.parametrize("form", ["{} = 1", "[{}]", "x = {{ {} = 1 }}"])
@pytest.mark.parametrize("part", ["a", '"a"', " 'a.' "])
def test_a_long_dotted_key_is_refused_before_it_is_parsed(tmp_path, form, part):
    (tmp_path / "c.toml").write_text(form.format(".".join([part] * 3000)))
    tracemalloc.start()
    try:
        with pytest.raises(ConfigError, match=r"line 1 .* limit of 32"):
            load_config(tmp_path / "c.toml")
        assert tracemalloc.get_traced_memory()[1] < 2 << 20
    finally:
        tracemalloc.stop()


def test_dots_in_comments_and_numbers_are_no_long_key(tmp_path):
    points = ", ".join(f"[0.{k:02}, 0.{k:02}]" for k in range(1, 30))
    (tmp_path / "c.toml").write_text(f"# {'.' * 99} {'=' * 9000}\nemitter.red.light = [{points}]")
    assert len(load_config(tmp_path / "c.toml").emitter.red.light) == 29
