"""Nothing that the loop reads may keep a frame from being written."""

import json
import socket
import time
from contextlib import closing

import pytest

from lumend.daemon.service.control_server import Connection
from lumend.daemon.service.loop import Loop


@pytest.fixture
def loop():
    with closing(Loop()) as made:
        yield made


@pytest.fixture
def ends():
    ours, theirs = socket.socketpair()
    with ours, theirs:
        yield ours, theirs


@pytest.mark.parametrize(("cost_s", "reads"), [(0.0, 64), (0.002, 3)])
def test_an_endless_burst_is_cut_short_by_count_or_by_cost(loop, ends, monkeypatch, cost_s, reads):
    read = []
    monkeypatch.setattr(time, "thread_time", lambda: cost_s * len(read))
    ends[1].send(bytes(1000))
    loop.add_reader(ends[0].fileno(), lambda: read.append(ends[0].recv(1)))
    loop.run(loop.stop)
    assert len(read) == reads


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
