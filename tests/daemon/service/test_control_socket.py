"""The control socket's server."""

import json
import socket

import pytest

from lumend.daemon.service.control_server import Connection
from tests.support.control import connect_when_ready


@pytest.mark.parametrize("client_waits", [True, False])
def test_pipelined_requests_are_all_done_in_order_with_a_flush_between(loop, ends, client_waits):
    events, (ours, theirs) = [], ends

    def handle(connection, request):
        events.append(request["n"])
        return request["n"]

    Connection(loop, ours, handle).on_close.append(loop.stop)
    theirs.sendall(b"".join(b'{"n": %d, "pad": "%60s"}\n' % (n, b"") for n in range(40)))
    theirs.shutdown(socket.SHUT_WR if client_waits else socket.SHUT_RDWR)
    loop.run(lambda: events.append("flush"), until=20)

    assert loop.stopped and [event for event in events if event != "flush"] == list(range(40))
    assert all(events[events.index(n) + 1] == "flush" for n in range(40))
    if client_waits:
        answers = theirs.recv(65536).splitlines()
        assert [json.loads(answer)["result"] for answer in answers] == list(range(40))


@pytest.mark.parametrize(
    ("result", "answer"), [(7, {"result": 7}), ({7}, {"error": "it failed: TypeError"})]
)
def test_a_request_that_was_done_just_before_a_stop_is_answered(loop, ends, result, answer):
    connection = Connection(loop, ends[0], lambda *_: result)
    ends[1].sendall(b"{}\n")
    loop.run(loop.stop)
    connection.close()
    assert json.loads(ends[1].recv(100)) == answer and not ends[1].recv(100)


@pytest.mark.parametrize("field", ["op", "levels", "seconds"])
def test_a_request_nested_to_any_depth_is_refused(processes, tmp_path, field):
    daemon, path = processes.daemon(), tmp_path / "run/lumend/control.sock"
    with connect_when_ready().socket as sock, sock.makefile("rb") as answers:
        assert path.exists()
        for depth in range(940, 1010):
            nested = "[" * depth + "]" * depth
            sock.sendall(f'{{"op":"manual","levels":[0,0,0,0],"{field}":{nested}}}\n'.encode())
            assert "error" in json.loads(answers.readline())
    assert daemon.stop() == 0 and "Traceback" not in daemon.log
