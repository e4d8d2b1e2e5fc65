"""Working the installed service, in a machine that has booted."""

from tests.support.wire import art_dmx, pairs

CONFIG = "/etc/lumend/lumend.toml"
DARK = (0,) * 4
LOOK = 65535, 32768, 3000, 0


def await_ready(machine, after="0"):
    """For a process other than `after`."""
    machine.wait(
        lambda: machine.service("MainPID") != after and machine.service("SubState") == "running"
    )


def light_up(machine):
    machine.ask(hold=art_dmx(pairs(*LOOK)).hex())
    machine.wait(lambda: machine.now.lit[0] == 1)
    machine.ask(sleep=0.5)
