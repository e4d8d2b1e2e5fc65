"""A serial port that a loop can wait on, and that never blocks it. Every error is an `OSError`."""

import errno
import os
import select
import socket
import sys
import threading
from abc import ABC, abstractmethod
from contextlib import suppress

import serial

_CHUNK_BYTES = 16384
_CLOSE_WAIT_S = 0.1
# pyserial gives Windows's error only as text.
_WINDOWS_ERRORS = {"FileNotFoundError": errno.ENOENT, "PermissionError": errno.EBUSY}


def _open(device: str, baud: int, stop_bits: int, timeout_s: float | None) -> serial.Serial:
    try:
        return serial.Serial(device, baud, stopbits=stop_bits, timeout=timeout_s, exclusive=True)
    except Exception as error:  # pyserial lets each system's own errors through
        number = next((n for name, n in _WINDOWS_ERRORS.items() if name in str(error)), None)
        number = error.args[0] if error.args and isinstance(error.args[0], int) else number
        raise OSError(number, os.strerror(number) if number else str(error)) from None


class _Line(ABC):
    @abstractmethod
    def fileno(self) -> int:
        """What becomes readable when bytes have come, or the port has gone."""

    def read(self, within_s: float = 0.0) -> bytes:
        """What has come, which may be nothing. Raises `OSError` if the port has gone."""
        try:  # a tty with nothing to read looks just like one that has been unplugged
            if not select.select([self], [], [], within_s)[0]:
                return b""
            if data := self._receive():
                return data
        except BlockingIOError:
            return b""
        raise OSError(errno.ENODEV, "it was unplugged")

    @abstractmethod
    def _receive(self) -> bytes: ...


class _Direct(_Line):
    def __init__(self, device: str, baud: int, stop_bits: int = 1) -> None:
        self._port = _open(device, baud, stop_bits, 0)

    def fileno(self) -> int:
        return self._port.fileno()

    def write(self, data: bytes) -> bool:
        """Returns whether the port took all of it."""
        try:
            return os.write(self.fileno(), data) == len(data)
        except BlockingIOError:
            return False

    @property
    def unsent_bytes(self) -> int:
        return self._port.out_waiting

    def drop_unsent(self) -> None:
        with suppress(Exception):  # termios has an error of its own
            self._port.reset_output_buffer()

    def close(self) -> None:
        self._port.close()

    def _receive(self) -> bytes:
        return os.read(self.fileno(), _CHUNK_BYTES)


class _Relayed(_Line):
    """Two threads join the port to a socket, since Windows can wait only on sockets."""

    def __init__(self, device: str, baud: int, stop_bits: int = 1) -> None:
        self._port = _open(device, baud, stop_bits, None)
        self._ours, self._theirs = socket.socketpair()
        self._ours.setblocking(False)
        self._changed = threading.Condition()
        self._unsent, self._writing, self._is_open = b"", 0, True
        jobs = self._relay_in, self._relay_out
        self._threads = [threading.Thread(target=job, name="serial", daemon=True) for job in jobs]
        for thread in self._threads:
            thread.start()

    def fileno(self) -> int:
        return self._ours.fileno()

    def write(self, data: bytes) -> bool:
        """Returns whether the port took all of it."""
        with self._changed:
            has_room = len(self._unsent) < _CHUNK_BYTES
            self._unsent += data if has_room else b""
            self._changed.notify()
        return has_room

    @property
    def unsent_bytes(self) -> int:
        return len(self._unsent) + self._writing

    def drop_unsent(self) -> None:
        with self._changed:
            self._unsent = b""

    def close(self) -> None:
        with self._changed:
            self._is_open = False
            self._changed.notify()
        self._ours.close()
        for cancel in (self._port.cancel_read, self._port.cancel_write):
            with suppress(OSError):
                cancel()
        for thread in self._threads:
            thread.join(_CLOSE_WAIT_S)
        self._port.close()

    def _receive(self) -> bytes:
        return self._ours.recv(_CHUNK_BYTES)

    def _relay_in(self) -> None:
        with self._theirs, suppress(OSError, TypeError):  # pyserial's, if it is closed meanwhile
            while self._is_open:
                self._theirs.sendall(self._port.read(self._port.in_waiting or 1))

    def _relay_out(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._unsent or not self._is_open)
                if not self._is_open:
                    return
                data, self._writing, self._unsent = self._unsent, len(self._unsent), b""
            with suppress(OSError):  # a port that has gone fails the next read too
                self._port.write(data)
            self._writing = 0


if sys.platform == "linux":
    SerialLine = _Direct
else:
    SerialLine = _Relayed
