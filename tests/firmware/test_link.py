"""The daemon and the virtual LaunchPad, over a pty."""

import json
import time
from pathlib import Path

import pytest

from tests.support import needs
from tests.support.launchpad import LOOK, Bench
from tests.support.process import json_lines, lumend, sets, until
from tests.support.wire import art_dmx, pairs

MICRO_STEP = 1 / 2000 / 92


@pytest.fixture
def bench(processes, built, tmp_path):
    return Bench(processes, built, tmp_path)


def agree(launchpad, row):
    registers = launchpad.trace[-1]
    return registers["duty"] == pytest.approx(row["duty"], abs=MICRO_STEP) and registers["dac"] == [
        round(volts * 4096 / 2.5) for volts in row["iadj_v"]
    ]


@pytest.mark.parametrize("wiring", ["enable", "shunt"])
def test_a_capture_reaches_the_registers_within_a_micro_step(bench, wiring):
    launchpad = bench.launchpad("--wiring", wiring)
    own = sets("artnet.universe=1", "dmx.smoothing=off", f"output.wiring={wiring}")
    replay = "replay", needs.ROOT / "tests/captures/olad-fade.pcap", "--trace", "-", *own
    wanted = json_lines(lumend(*replay, *sets("sim.timer=c2000")).stdout)
    assert lumend(*replay, "--realtime", *sets(*bench.overrides)).returncode == 0
    rows = iter(wanted)
    for registers in launchpad.trace[2:]:
        assert any(registers["duty"] == pytest.approx(r["duty"], abs=MICRO_STEP) for r in rows)
    assert len(launchpad.trace) > 60 and agree(launchpad, wanted[-1])


def test_killing_and_restarting_the_daemon_changes_no_register(bench, processes):
    launchpad, daemon = bench.launchpad(), bench.lit_daemon()
    until(lambda: agree(launchpad, daemon.trace[-1]))
    count = len(launchpad.trace)
    daemon.kill()
    daemon = processes.daemon(*bench.overrides)
    daemon.wait_for(*LOOK)
    time.sleep(0.3)
    assert len(launchpad.trace) == count
    assert (
        daemon.stop() == 0 and launchpad.trace[-1]["duty"] == launchpad.trace[-1]["dac"] == [0] * 4
    )


@pytest.mark.parametrize("fault", ["reset", "unplugged"])
def test_a_restarted_coprocessor_gets_its_light_back_within_a_second(bench, fault):
    launchpad, daemon = bench.launchpad(), bench.lit_daemon()
    until(lambda: agree(launchpad, daemon.trace[-1]))
    before = launchpad.trace[-1]
    if fault == "reset":
        count = len(launchpad.trace)
        launchpad.signal("SIGUSR1")
    else:
        launchpad.kill()
        daemon.wait_for_log("cannot be opened")
        count, launchpad = 0, bench.launchpad()
    until(lambda: len(launchpad.trace) == count + 2, seconds=1)
    assert launchpad.trace[count]["duty"] == [0] * 4 and launchpad.trace[-1] == before


def test_a_steady_look_is_kept_alive_and_a_dead_host_ends_in_dark(bench):
    launchpad, daemon = bench.launchpad("--hold-ms", 700), bench.lit_daemon()
    time.sleep(1.2)
    assert agree(launchpad, daemon.trace[-1])
    daemon.kill()
    until(lambda: launchpad.trace[-1]["duty"] == launchpad.trace[-1]["dac"] == [0] * 4)


def test_a_stalled_coprocessor_blocks_nothing_and_gets_the_latest(bench):
    launchpad, daemon = bench.launchpad(), bench.lit_daemon()
    launchpad.signal("SIGSTOP")
    daemon.wait_for_log("does not answer")
    count = len(launchpad.trace)
    for red in range(1000, 1100):
        daemon.send(art_dmx(pairs(red)))
        daemon.wait_for(red, *LOOK[1:])
    launchpad.signal("SIGCONT")
    until(lambda: agree(launchpad, daemon.trace[-1]))
    assert len(launchpad.trace) <= count + 2


def test_the_calibration_takes_the_micro_steps_that_the_hello_gives(bench):
    launchpad, daemon = bench.launchpad("--micro-steps", 77), bench.lit_daemon()
    until(lambda: launchpad.trace[-1]["duty"] == pytest.approx(daemon.trace[-1]["duty"], abs=1e-10))


@pytest.mark.parametrize(
    ("options", "status", "words"),
    [(("--major", 2), 1, "version 2"), (("--wiring", "shunt"), 2, 'built for "shunt"')],
)
def test_the_wrong_firmware_is_refused_with_what_to_flash(bench, processes, options, status, words):
    launchpad, daemon = bench.launchpad(*options), processes.daemon(*bench.overrides, ready=False)
    assert daemon.popen.wait(20) == status and len(launchpad.trace) == 1
    assert words in daemon.log and "make -C firmware f28027 WIRING=enable" in daemon.log


def test_firmware_for_any_wiring_is_told_it_and_a_new_sensor_does_not_blink(bench):
    launchpad = bench.launchpad("--wiring", "any")
    own = "output.wiring=shunt", "dmx.personality=direct16"
    daemon = bench.lit_daemon(*own)
    until(lambda: agree(launchpad, daemon.trace[-1]))
    count = len(launchpad.trace)
    daemon.kill()
    bench.lit_daemon(*own, "heat.sensor=c2000")
    status = json.loads(lumend("status", "--json").stdout)
    assert status["temperature_c"] == pytest.approx(25, abs=0.5)
    assert launchpad.trace[-1]["wiring"] == "shunt" and len(launchpad.trace) == count


def test_bench_test_sets_the_registers_directly_and_ends_dark(bench):
    launchpad = bench.launchpad()
    point = "--string green --duty 50% --iadj 0.625 --frequency 50k --micro-steps 11 --seconds 0.2"
    assert lumend("bench-test", *point.split(), *sets(*bench.overrides)).returncode == 0
    shown, last = launchpad.trace[-2:]
    assert (shown["period"], shown["compare"], shown["micro"][1]) == (1200, [0, 600, 0, 0], 11)
    assert shown["dac"] == [0, 1024, 0, 0] and last["duty"] == last["dac"] == [0] * 4


def test_the_status_shows_its_temperature_and_its_errors(bench):
    launchpad, daemon = (
        bench.launchpad(),
        bench.lit_daemon("heat.sensor=c2000", "dmx.personality=direct16"),
    )
    launchpad.popen.stdin.write(b"77.5\n")
    launchpad.popen.stdin.flush()
    Path(launchpad.output.split()[0]).write_bytes(b"\0noise\0")
    until(lambda: daemon.trace[-1]["level"][2] == pytest.approx(0.525, abs=0.02))
    status = json.loads(lumend("status", "--json").stdout)
    assert status["temperature_c"] == pytest.approx(77.5, abs=0.5)
    assert status["dropped"] == [{"input": "link", "reason": "damaged", "count": 1}]
