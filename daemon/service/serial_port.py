"""The DMX input's serial port: opened when it appears, and again whenever it comes back."""

import errno
import logging
import os
import termios
from pathlib import Path

import serial

from lumend.config import Config
from lumend.protocols import enttec, uart

from ..clock import Wakeup
from ..node import Node
from .loop import Loop

log = logging.getLogger(__name__)

RETRY_S = 0.5
ENTTEC_BAUD = 115_200  # the widget is a USB FIFO, and takes no notice
TTY_CLASS = Path("/sys/class/tty")
MINI_UART_PROBLEM = (
    "is the Pi's mini-UART, which cannot detect DMX512's break. Add \"dtoverlay=disable-bt\" to "
    "/boot/firmware/config.txt and reboot, which puts the PL011 (/dev/ttyAMA0) on the same pins"
)


def driver_of(device: str, tty_class: Path) -> str:
    """The kernel driver behind a serial port, or "" if it has none."""
    folder = (tty_class / Path(device).resolve().name / "device").resolve()
    for candidate in (folder, *folder.parents[:2]):  # from Linux 6.5, two "port" layers intervene
        name = (candidate / "driver").resolve().name
        if name not in ("driver", "port", "ctrl"):
            return name
    return ""


def is_mini_uart(device: str, tty_class: Path) -> bool:
    return driver_of(device, tty_class) == "bcm2835-aux-uart"


class SerialPort:
    def __init__(self, node: Node, loop: Loop, tty_class: Path = TTY_CLASS) -> None:
        self._node, self._loop, self._tty_class = node, loop, tty_class
        self.receiver = node.receivers.serial
        self._port: serial.Serial | None = None
        self._retry = Wakeup(loop, self.open)
        node.on_config.append(self._configured)

    def open(self) -> None:
        config = self._node.config.serial
        if config.device is None or self._port:
            return
        try:
            if config.kind == "uart" and is_mini_uart(config.device, self._tty_class):
                raise OSError(0, MINI_UART_PROBLEM)
            self._port = port = _open_port(config.device, config.kind, config.on_change)
        except (OSError, termios.error, ValueError) as error:
            if error.args[0] != errno.ENOENT or "serial" not in self._node.health.faults:
                self._node.health.fault(
                    "serial", f"{config.device} {_problem(error)}; waiting for it"
                )
            self._retry.by(self._loop.now + RETRY_S)
            return
        ftdi = config.kind == "uart" and driver_of(config.device, self._tty_class) == "ftdi_sio"
        self.receiver.connected(ftdi=ftdi)
        self._loop.add_reader(port.fileno(), self._read)
        self._node.health.faults.pop("serial", None)
        log.info("serial: reading %s DMX from %s", config.kind, config.device)
        if ftdi:
            log.warning(
                "raw DMX through an FTDI chip is experimental; prefer a PL011 or an Enttec Pro"
            )

    def close(self) -> None:
        self._retry.cancel()
        if self._port:
            self._loop.remove_reader(self._port.fileno())
            self._port.close()
            self._port = None

    def _read(self) -> None:
        assert self._port
        try:
            data = os.read(self._port.fileno(), 16384)
        except BlockingIOError:
            return
        except OSError:
            data = b""
        if data:
            return self.receiver.feed(data)
        self.close()
        self._node.health.fault(
            "serial", f"{self._node.config.serial.device} was unplugged; waiting for it"
        )
        self.receiver.disconnected()
        self._retry.by(self._loop.now + RETRY_S)

    def _configured(self, before: Config) -> None:
        if before.serial != self._node.config.serial:
            self.close()
            self._node.health.faults.pop("serial", None)
            self.receiver.disconnected()
            self.open()


def _open_port(device: str, kind: str, on_change: bool) -> serial.Serial:
    raw = kind == "uart"
    port = serial.Serial(
        device,
        uart.BAUD if raw else ENTTEC_BAUD,
        stopbits=serial.STOPBITS_TWO if raw else serial.STOPBITS_ONE,
        timeout=0,
        exclusive=True,
    )
    try:
        if raw:
            # Last of all, because pyserial clears these flags whenever it touches the port.
            settings = termios.tcgetattr(port.fileno())
            settings[0] |= termios.PARMRK | termios.INPCK
            settings[0] &= ~(termios.IGNBRK | termios.BRKINT | termios.IGNPAR | termios.ISTRIP)
            termios.tcsetattr(port.fileno(), termios.TCSAFLUSH, settings)
        else:
            os.write(port.fileno(), enttec.receive_mode(on_change=on_change))
    except BaseException:
        port.close()
        raise
    return port


def _problem(error: Exception) -> str:
    known = {
        0: MINI_UART_PROBLEM,
        errno.ENOENT: "is not there",
        errno.EACCES: 'may not be opened by this user; join the "dialout" group',
        errno.EAGAIN: "is in use by another program",
        errno.EBUSY: "is in use by another program",
    }
    return known.get(error.args[0], f"cannot be used ({error})")
