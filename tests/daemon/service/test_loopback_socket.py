"""The control socket of Windows and macOS is as private as a Unix socket."""

import socket
import sys
import threading
from contextlib import closing

import pytest

from lumend.daemon.service import control_server
from lumend.daemon.system import loopback_socket


@pytest.fixture
def served(loop, tmp_path, monkeypatch):
    """A running server's path and port, and the requests that have reached its handler."""
    for name in ("Listener", "connect_to"):
        monkeypatch.setattr(control_server, name, getattr(loopback_socket, name))
    path, requests = tmp_path / "control.sock", []
    with closing(control_server.Server(loop, path, lambda _, asked: requests.append(asked))):
        (thread := threading.Thread(target=loop.run, args=(lambda: None,))).start()
        yield path, int((path / "address").read_text().split()[0]), requests
        loop.post(loop.stop)
        thread.join()


def test_a_stranger_is_told_nothing_changes_nothing_and_locks_nobody_out(served):
    path, port, requests = served
    idle = [socket.create_connection(("127.0.0.1", port), 5) for _ in range(40)]
    with socket.create_connection(("127.0.0.1", port), 5) as stranger:
        stranger.sendall(b'{"op": "identify"}'.ljust(64) + b"\n")
        assert stranger.recv(99) == b""
    with loopback_socket.connect_to(path) as ours:
        ours.sendall(b'{"op": "status"}\n')
        assert b"result" in ours.recv(99)
    assert requests == [{"op": "status"}]
    if sys.platform != "win32":
        assert not any(each.stat().st_mode & 0o077 for each in (path, path / "address"))
    for sock in idle:
        sock.close()


def test_a_program_that_takes_a_dead_daemons_port_is_asked_nothing(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as impostor:
        (tmp_path / "address").write_bytes(b"%d\nours\ntheirs\n" % impostor.getsockname()[1])

        def answer():
            with impostor.accept()[0] as sock:
                sock.sendall(sock.recv(99) * 2)

        threading.Thread(target=answer).start()
        with pytest.raises(ConnectionRefusedError):
            loopback_socket.connect_to(tmp_path)
