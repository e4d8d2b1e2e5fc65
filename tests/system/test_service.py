"""The installed service, judged by what the kernel passed on to the PWM block and the DAC."""

import pytest

from lumend.replay import Script, play
from tests.support.wire import art_dmx, pairs

from .confined import inside
from .machine import booted
from .service import CONFIG, DARK, LOOK, await_ready, light_up

SHUNT = pytest.param(("bookworm", "shunt"), id="shunt", marks=pytest.mark.xdist_group("shunt"))
ENABLE = pytest.param(
    ("trixie", "enable"),
    id="enable",
    marks=[pytest.mark.xdist_group("enable"), pytest.mark.release],
)
BOTH_WIRINGS = pytest.mark.parametrize("machine", [SHUNT, ENABLE], indirect=True)
"""Every other test shares the one boot with shunt FETs, where a mistake gives full light."""


@pytest.fixture(scope="module", params=[SHUNT])
def machine(request, bootable_root):
    debian, wiring = request.param
    root = bootable_root(debian)
    inside(
        root,
        f"dpkg -i /root/lumend.deb; lumend install --heat-sensor none --wiring {wiring}",
    )
    with booted(root, wiring) as machine:
        await_ready(machine)
        machine.ask(sleep=0.5)
        machine.boot = list(machine.record.moments)
        yield machine


@pytest.fixture
def lit(machine):
    """The machine, with its service running and a console holding a look."""
    machine.shell("systemctl reset-failed 'lumend*'; systemctl start lumend")
    light_up(machine)
    return machine


@BOTH_WIRINGS
def test_the_start_is_dark_first(machine):
    record, moments = machine.record, machine.boot
    dark_at = next(moment.seconds for moment in moments if moment.lit == DARK)
    assert dark_at < record.notes["mounting-root"]
    assert {moment.lit for moment in moments if moment.seconds >= dark_at} == {DARK}
    assert {moment.codes for moment in moments if moment.seconds <= dark_at} == {DARK}
    assert record.dac.words[0] == 0x011000
    assert any(moments[-1].codes) or record.wiring == "enable"  # there, dark has no I_ADJ either
    assert machine.shell(f"stat -c %U /proc/{machine.service('MainPID')}") == "lumend"


def test_the_installed_config_drives_what_the_simulator_does(lit, tmp_path):
    (config := tmp_path / "lumend.toml").write_text(lit.shell(f"cat {CONFIG}"))
    script = Script().set(dict(enumerate(pairs(*LOOK), 1))).wait(1)
    row = play(script, config=config).at(0.5)
    assert lit.now.lit == pytest.approx(row.duty, abs=1e-6)
    assert lit.now.codes == tuple(round(volts / 2.5 * 4096) for volts in row.iadj_v)


@BOTH_WIRINGS
def test_a_known_frame_gives_exact_duties_and_words(lit):
    plain = 's/"square"/"linear"/; s/^method.*/method = "pwm"\\ncalibration = "none"/'
    lit.shell(f"sed -i.kept '{plain}' {CONFIG}; systemctl reload lumend")
    try:
        lit.ask(hold=art_dmx(pairs(65535, 16384, 6554, 0)).hex())
        lit.ask(sleep=2)
        # 30 kHz is 1,667 steps of 20 ns, and 1.24 V is code 0x7EF.
        inversed = lit.record.wiring == "shunt"
        assert lit.record.channels == {
            n: (33340, 20 * steps, inversed, 1) for n, steps in enumerate((1667, 417, 167, 0))
        }
        assert set(lit.record.dac.words[-10:]) == {0x011000, 0x007EF0, 0x027EF0, 0x047EF0, 0x267EF0}
    finally:
        lit.shell(f"mv {CONFIG}.kept {CONFIG}; systemctl reload lumend; sleep 2")


@pytest.mark.parametrize(
    ("harm", "logged"),
    [
        ("kill -9 {}", "status=9/KILL"),
        ("kill -STOP {}", "Watchdog timeout"),
        ("lumend hand-over", "handing over"),
        pytest.param("dpkg -i /root/lumend.deb", "handing over", marks=pytest.mark.release),
    ],
    ids=["kill", "watchdog", "hand-over", "upgrade"],
)
def test_a_new_process_does_not_move_the_light(lit, harm, logged):
    pid = lit.service("MainPID")
    with lit.watching() as moments:
        lit.shell(harm.format(pid))
        await_ready(lit, after=pid)
        lit.wait(lambda: lit.service("ActiveState", "lumend-blackout") == "inactive")
        lit.ask(sleep=3)
    assert len({moment.light for moment in moments}) == 1 and logged in lit.journal()
    lit.ask(hold=art_dmx(pairs(0, 0, 0, 65535)).hex())
    lit.wait(lambda: lit.now.lit == (0, 0, 0, 1))


def test_a_reload_does_not_move_the_light(lit):
    with lit.watching() as moments:
        lit.shell(
            f"""sed -i 's/^name = "lumend"/name = "Cyc"/' {CONFIG}; systemctl reload lumend"""
        )
        lit.wait(lambda: "Cyc" in lit.shell("lumend status --json"))
    assert len({moment.light for moment in moments}) == 1


def test_a_stop_is_dark(lit):
    with lit.watching() as moments:
        lit.shell("systemctl stop lumend")
    assert moments[-1].light == (DARK, DARK)
    assert all(moment.lit == DARK for moment in moments if moment.codes != moments[0].codes)


def test_a_stop_between_a_crash_and_the_restart_is_dark(lit):
    lit.shell("systemctl kill --signal=KILL lumend; sleep 0.05; systemctl stop lumend")
    lit.wait(lambda: lit.now.light == (DARK, DARK))


def test_it_is_dark_after_systemd_gives_up(lit):
    again = "systemctl kill --signal=KILL lumend || true; sleep 0.3"
    lit.shell(f"until systemctl is-failed --quiet lumend; do {again}; done")
    assert "Start request repeated too quickly" in lit.journal()
    lit.wait(lambda: lit.now.light == (DARK, DARK))
    lit.wait(lambda: lit.service("ActiveState", "lumend-blackout") == "inactive")


@pytest.mark.release
def test_it_starts_when_the_devices_come_20_s_late(lit):
    lit.shell("systemctl stop lumend; echo unplug >/proc/standins")
    lit.shell("systemctl start --no-block lumend; sleep 20")
    assert lit.service("StatusText") == "waiting for the PWM chip and /dev/spidev0.0"
    pid = lit.service("MainPID")
    with lit.watching() as moments:
        lit.note("plug")
        light_up(lit)
    assert lit.service("MainPID") == pid
    assert all(moment.codes == DARK for moment in moments if moment.lit[3])
