import socket
import sys
import threading
from contextlib import ExitStack, suppress

import psutil
import pytest
import zeroconf
from prometheus_client.parser import text_string_to_metric_families

from lumend.config import ConfigError, load_config
from tests.support.fixtures import ON_THE_LAN, TOKEN, Stage
from tests.support.panel import Panel, call
from tests.support.process import free_port, until
from tests.support.wire import art_dmx, pairs

BROWSE = """
import time, zeroconf
def found(zeroconf, service_type, name, state_change):
    info = zeroconf.get_service_info(service_type, name)
    print(name, info.parsed_addresses(), info.port, info.decoded_properties, flush=True)
zeroconf.ServiceBrowser(zeroconf.Zeroconf(["10.0.0.1"]), "_lumend._tcp.local.", [found])
time.sleep(60)
"""


def test_the_api(processes):
    panel = Panel(processes)
    status, now = panel.call("PATCH", "/api/settings", {"dmx.personality": "rgbw8"})
    assert status == 200 and [p["slot"] for p in now["parameters"]] == [1, 2, 3, 4]
    assert panel.call("GET", "/api/curve")[1]["level"][32] == 0.5
    assert panel.call("GET", "/api/profile/gdtf")[1].startswith(b"PK")
    panel.daemon.send(art_dmx(b"\1\1\1\1"))
    panel.daemon.wait_for(*[257] * 4)
    panel.call("POST", "/api/manual", {"levels": [0, 1, 0, 0], "seconds": 0.3})
    until(lambda: len(panel.daemon.trace) == 4)
    assert [row["level"][1] for row in panel.daemon.trace[-2:]] == [1, 1 / 255]

    text = panel.call("GET", "/metrics")[1].decode()
    samples = [s for family in text_string_to_metric_families(text) for s in family.samples]
    found = {(s.name, *s.labels.values()): s.value for s in samples}
    assert found["lumend_frames_total", "Art-Net"] == 1
    assert found["lumend_level_ratio", "red"] == 1 / 255


def test_bad_requests_are_refused_and_move_nothing(processes):
    panel = Panel(processes, token="correct-horse")
    for wanted, method, path, body, headers in [
        (401, "GET", "/metrics", None, {"Authorization": ""}),
        (401, "GET", "/?token=wrong", None, {"Authorization": "Bearer \xe9"}),
        (403, "GET", "/api/status", None, {"Host": "evil.example"}),
        (403, "GET", "/api/status", None, {"Host": "[x"}),
        (403, "POST", "/api/identify", {}, {"Origin": "http://evil.example"}),
        (403, "POST", "/api/identify", {}, {"Origin": "null"}),
        (404, "GET", "/api/profile/..%2Fx", None, {}),
        (413, "POST", "/api/manual", b" " * 5000, {}),
        (415, "POST", "/api/identify", b"{}", {"Content-Type": "text/plain"}),
        (400, "POST", "/api/manual", b'{"levels": [NaN, 1, 1, 1]}', {}),
        (400, "POST", "/api/manual", b"[" * 4000, {}),
        (400, "POST", "/api/manual", {"levels": [1]}, {}),
        (400, "POST", "/api/manual", {"levels": [1] * 4, "fade": 10}, {}),
        (400, "POST", "/api/manual", {"levels": [1] * 4, "intensity": 0.1}, {}),
        (400, "POST", "/api/keep", {"name": "Work"}, {}),
        (400, "POST", "/api/manual", {"levels": [1] * 4, "seconds": 1e9}, {}),
        (400, "PATCH", "/api/settings", {"output.wiring": "shunt"}, {}),
        (400, "PATCH", "/api/settings", {"dmx.address": 2, "dmx.curve": "wavy"}, {}),
        (400, "PATCH", "/api/settings", ('{"node.name": "%s"}' % ("é" * 2000)).encode(), {}),
    ]:
        assert panel.call(method, path, body, **headers)[0] == wanted, (path, headers)
    now = panel.call("GET", "/api/status")[1]
    assert now["settings"]["dmx.address"] == 1 and len(panel.daemon.trace) == 1
    assert "correct-horse" not in panel.daemon.log + str(now)


def test_a_panel_on_the_lan_needs_a_token():
    with pytest.raises(ConfigError, match=r"needs web\.token"):
        load_config(None, ["web.bind=0.0.0.0"])


def test_clients_are_bounded_and_idle_ones_lock_nobody_out(processes):
    panel = Panel(processes)
    with ExitStack() as stack:

        def connect():
            return stack.enter_context(socket.create_connection(("127.0.0.1", panel.port), 10))

        streams = []
        for _ in range(17):
            streams.append(connect())
            streams[-1].sendall(b"GET /api/events HTTP/1.1\r\nHost: localhost\r\n\r\n")
            assert streams[-1].recv(12) == (
                b"HTTP/1.1 200" if len(streams) < 17 else b"HTTP/1.1 503"
            )
        idle = [connect() for _ in range(100)]
        assert panel.call("GET", "/api/status")[0] == panel.call("GET", "/api/status")[0] == 200
        assert idle[0].recv(1) == b"" and streams[0].recv(1)


def test_a_panel_that_cannot_start_or_dies_never_stops_the_light(processes):
    port = free_port()
    with socket.create_server(("127.0.0.1", port)):
        daemon = processes.daemon("web.enabled=true", f"web.port={port}")
        daemon.wait_for_log("another program has the port")
        daemon.send(art_dmx(pairs(1, 2, 3, 4)))
        daemon.wait_for(1, 2, 3, 4)
    daemon.wait_for_log(f"http://127.0.0.1:{port}/")
    psutil.Process(*daemon.children()).kill()
    daemon.wait_for_log(f"http://127.0.0.1:{port}/", 2)
    assert len(daemon.trace) == 2

    daemon.kill()  # its panel goes with it, so that the next one gets the port
    Panel(processes, port=port)


def test_mdns_announces_a_panel_on_the_lan(lab, processes):
    laptop, fixture = lab.host("10.0.0.1/24"), lab.host("10.0.0.2/24")
    own = "web.enabled=true", "web.bind=0.0.0.0", "web.token=correct-horse", "node.device_id=7"
    processes.daemon(*own, "dmx.address=17", host=fixture)
    browser = processes.start([sys.executable, "-c", BROWSE], laptop)
    line = until(lambda: browser.output, seconds=30)
    assert line.startswith("lumend 00000007._lumend._tcp.local. ['10.0.0.2'] 8654")
    assert "'dmx.address': '17'" in line and "horse" not in line
    with laptop.socket(kind=socket.SOCK_STREAM) as sock:
        sock.connect(("10.0.0.2", 8654))
        sock.sendall(b"GET / HTTP/1.1\r\nHost: lumend-00000007.local:8654\r\n\r\n")
        assert sock.recv(12) == b"HTTP/1.1 401"


def test_mdns_gives_each_network_its_own_address_and_the_panel_lists_others(
    lab, processes, tmp_path
):
    stage, office = Stage(lab, processes, tmp_path), lab.host()
    lab.cable(stage.host(2), "192.168.7.2/24", office, "192.168.7.1/24", "eth1")
    stage.start({2: ON_THE_LAN, 3: [*ON_THE_LAN, "node.label=Cyc"]})
    question = b"\0\1\0\0\0\1" + bytes(6) + b"\x0flumend-00000002\5local\0\0\1\0\1"
    for host, own, wanted in (
        (stage.laptop, "10.0.0.200", "10.0.0.2"),
        (office, "192.168.7.1", "192.168.7.2"),
    ):
        with host.socket((own, 0)) as sock:
            sock.settimeout(0.4)
            found = set()
            for _ in range(100):
                if found:
                    break
                sock.sendto(question, ("224.0.0.251", 5353))
                with suppress(TimeoutError):
                    while True:
                        records = zeroconf.DNSIncoming(sock.recv(999)).answers()
                        found |= {socket.inet_ntoa(r.address) for r in records if r.type == 1}
        assert found == {wanted}
    others = until(
        lambda: call(("10.0.0.2", 8654), TOKEN, "GET", "/api/fixtures", host=stage.laptop)[1][
            "fixtures"
        ]
    )
    assert [(other["node.label"], other["url"]) for other in others] == [
        ("Cyc", "http://10.0.0.3:8654/")
    ]


def test_a_late_request_and_a_polite_one_take_nothing_from_a_console(processes):
    panel, full = Panel(processes), {"look": {"cct": 3200}}
    panel.daemon.send(art_dmx(pairs(1, 2, 3, 4)))
    panel.daemon.wait_for(1, 2, 3, 4)
    late = {"Lumend-Before": str(panel.status["clock_s"] - 0.01)}
    assert "too late" in panel.call("POST", "/api/manual", full, **late)[1]["error"]
    assert "take control" in panel.call("PATCH", "/api/manual", full)[1]["error"]
    assert len(panel.daemon.trace) == 2
    assert (
        panel.call("POST", "/api/manual", full)[0]
        == panel.call("PATCH", "/api/manual", full)[0]
        == 200
    )


def test_merge_allow_covers_the_panel_but_for_loopback(lab, processes, tmp_path):
    stage = Stage(lab, processes, tmp_path)
    stage.start({2: [*ON_THE_LAN, 'merge.allow=["10.0.0.7"]']})
    for number, ip, wanted in (200, "10.0.0.2", 403), (7, "10.0.0.2", 200), (2, "127.0.0.1", 200):
        assert call((ip, 8654), TOKEN, "GET", "/api/status", host=stage.host(number))[0] == wanted


@pytest.mark.linux
def test_a_daemon_that_goes_in_mid_request_is_an_error_in_json(processes):
    panel = Panel(processes)
    panel.daemon.signal("SIGSTOP")
    threading.Timer(1, panel.daemon.kill).start()
    code, answer = panel.call("POST", "/api/identify", {"seconds": 1})
    assert code == 503 and "daemon" in answer["error"] and "Traceback" not in panel.daemon.log


def test_a_look_is_set_with_a_fade(processes):
    panel = Panel(processes)
    code, status = panel.call("PUT", "/api/look", {"look": {"levels": {"red": 1}}, "fade_s": 0.5})
    assert code == 200 and status["settings"]["standalone.look"] == {"levels": {"red": 1}}
    panel.daemon.wait_for(65535, 0, 0, 0)
    assert panel.daemon.trace[-1]["t"] - panel.daemon.trace[1]["t"] > 0.3
