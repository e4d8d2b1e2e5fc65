"""The real sockets, between hosts in network namespaces."""

import json
import socket

import pytest

from tests.support.process import lumend, until
from tests.support.wire import art_address, art_dmx, art_poll, pairs, sacn, sacn_sync

ARTNET, SACN = 6454, 5568


def reply_to(sock):
    while (data := sock.recv(999))[8:10] != b"\0\x21":
        pass
    return data


def send_until_shown(daemon, sock, target, packet_for, red):
    """A socket takes a moment to follow a change of the network."""
    sequences = iter(range(1, 10_000))

    def shown():
        sock.sendto(packet_for(pairs(red), sequence=next(sequences) % 255 + 1), target)
        return round(daemon.trace[-1]["level"][0] * 65535) == red

    until(lambda: daemon.trace)
    until(shown, lambda: f"red at {red}\n{daemon.log}")


def send_bursts(daemon, sock, packets, count):
    """A frame is shown after each, so that the socket's buffer never overflows."""
    for burst in range(1, count + 1):
        for packet in packets:
            sock.sendto(packet, ("10.0.0.2", ARTNET))
        send_until_shown(daemon, sock, ("10.0.0.2", ARTNET), art_dmx, burst)


def test_a_reply_names_the_interface_that_the_poll_came_in_on(lab, processes):
    fixture, desks = lab.host(), {"10.1.0": lab.host(), "10.2.0": lab.host()}
    for number, (net, desk) in enumerate(desks.items()):
        lab.cable(fixture, f"{net}.2/24", desk, f"{net}.1/24", f"cable{number}")
    processes.daemon(host=fixture)
    for net, desk in desks.items():
        with desk.socket(("", ARTNET)) as sock:
            sock.sendto(art_poll(), (f"{net}.255", ARTNET))
            reply = reply_to(sock)
        assert reply[10:14] == reply[207:211] == socket.inet_aton(f"{net}.2")


@pytest.mark.parametrize("target", ["10.0.0.2", "10.0.0.255", "255.255.255.255"])
def test_a_bound_address_still_gets_broadcasts(lab, processes, target):
    desk, fixture = lab.host("10.0.0.1/24"), lab.host("10.0.0.2/24")
    daemon = processes.daemon("artnet.bind=10.0.0.2", host=fixture)
    with desk.socket() as sock:
        sock.sendto(art_dmx(pairs(1, 2, 3, 4)), (target, ARTNET))
    daemon.wait_for(1, 2, 3, 4)


@pytest.mark.parametrize("console_first", [True, False])
@pytest.mark.parametrize(("bind", "target"), [("0.0.0.0", "127.0.0.1"), ("127.0.0.2",) * 2])
def test_a_console_on_the_same_pc_shares_the_port(lab, processes, console_first, bind, target):
    pc = lab.host()
    console = pc.socket(("", ARTNET)) if console_first else None
    daemon = processes.daemon(f"artnet.bind={bind}", host=pc)
    with console or pc.socket(("", ARTNET)) as console:
        console.sendto(art_dmx(pairs(1, 2, 3, 4)), (target, ARTNET))
        daemon.wait_for(1, 2, 3, 4)
        console.sendto(art_poll(), (target, ARTNET))
        assert reply_to(console)[10:14] == socket.inet_aton(target)


def test_a_port_that_cannot_be_shared_says_so(lab, processes):
    pc = lab.host()
    with pc.socket(("", ARTNET), share=False):
        daemon = processes.daemon(host=pc, ready=False)
        assert daemon.popen.wait(20) == 1
    assert "does not share it" in daemon.log and "Traceback" not in daemon.log


@pytest.mark.parametrize("target", ["239.255.1.2", "10.0.0.2", "ff18::8300:102", "fd00::2"])
def test_sacn_by_multicast_and_unicast_on_both_ip_versions(lab, processes, target):
    desk, fixture = lab.host("10.0.0.1/24"), lab.host("10.0.0.2/24")
    desk.ip("addr add fd00::1/64 dev eth0 nodad")
    fixture.ip("addr add fd00::2/64 dev eth0 nodad")
    daemon = processes.daemon("sacn.universe=258", host=fixture)
    with desk.socket(family=socket.AF_INET6 if ":" in target else socket.AF_INET) as sock:
        send_until_shown(daemon, sock, (target, SACN), lambda s, **k: sacn(s, 258, **k), 7)


def test_the_network_comes_late_goes_down_changes_address_and_is_replaced(lab, processes):
    desk, fixture = lab.host("10.0.0.1/24"), lab.host()
    daemon = processes.daemon(host=fixture)
    events = [
        lambda: lab.plug(fixture, "10.0.0.2/24"),
        lambda: fixture.ip("link set eth0 down", "link set eth0 up"),
        lambda: fixture.ip("addr flush dev eth0", "addr add 10.0.0.7/24 brd + dev eth0"),
        lambda: (fixture.ip("link del eth0"), lab.plug(fixture, "10.0.0.8/24")),
    ]
    with desk.socket(("", ARTNET)) as sock:
        for red, event in enumerate(events, 1):
            event()
            send_until_shown(daemon, sock, ("239.255.0.1", SACN), sacn, red)
        sock.sendto(art_poll(), ("10.0.0.255", ARTNET))
        assert reply_to(sock)[10:14] == socket.inet_aton("10.0.0.8")
    assert len(daemon.trace) == 5


def test_a_bound_address_that_comes_late_is_waited_for(lab, processes):
    desk, fixture = lab.host("10.0.0.1/24"), lab.host()
    daemon = processes.daemon("artnet.bind=10.0.0.2", host=fixture)
    assert "no interface has the address 10.0.0.2" in daemon.log
    lab.plug(fixture, "10.0.0.2/24")
    with desk.socket() as sock:
        send_until_shown(daemon, sock, ("10.0.0.2", ARTNET), art_dmx, 7)


def test_the_kernel_filter_lets_management_through_and_follows_the_address(lab, processes):
    desk, fixture = lab.host("10.0.0.1/24"), lab.host("10.0.0.2/24")
    daemon = processes.daemon(host=fixture)
    with desk.socket(("", ARTNET)) as sock:
        send_bursts(daemon, sock, [art_dmx(b"\xff" * 8, 0x100 + k) for k in range(100)], 30)
        assert 0 < fixture.udp_drops(ARTNET) < 3000

        sock.sendto(art_address(net=0x82, out=0x85), ("10.0.0.2", ARTNET))
        assert reply_to(sock)[18] == 2
        moved = lambda slots, **k: art_dmx(slots, 0x205, **k)  # noqa: E731
        send_until_shown(daemon, sock, ("10.0.0.2", ARTNET), moved, 99)

        def synchronised(slots, sequence):
            sock.sendto(sacn(slots, sync=9, sequence=sequence), ("239.255.0.1", SACN))
            return sacn_sync(9, sequence)

        for red in range(100, 130):
            send_until_shown(daemon, sock, ("239.255.0.9", SACN), synchronised, red)


def test_with_no_other_universe_about_nothing_is_filtered(lab, processes):
    desk, fixture = lab.host("10.0.0.1/24"), lab.host("10.0.0.2/24")
    daemon = processes.daemon(host=fixture)
    with desk.socket(("", ARTNET)) as sock:
        send_bursts(daemon, sock, [art_dmx(bytes(8))] * 100, 15)
        sock.sendto(art_dmx(bytes(8), 5), ("10.0.0.2", ARTNET))
        send_until_shown(daemon, sock, ("10.0.0.2", ARTNET), art_dmx, 99)
    status = json.loads(lumend("status", "--json").stdout)
    assert [(other["universe"], other["address"]) for other in status["heard"]] == [(5, "10.0.0.1")]


def test_two_on_one_machine_each_get_their_own_multicast_from_any_port(lab, processes, tmp_path):
    desk, pc = lab.host("10.0.0.1/24"), lab.host("10.0.0.2/24")
    daemons = {
        n: processes.daemon(
            f"sacn.universe={n}",
            "sacn.priority_wait_s=0",
            f"state_dir={tmp_path / str(n)}",
            host=pc,
        )
        for n in (1, 2)
    }
    for value in range(1, 9):
        for universe, daemon in daemons.items():
            with desk.socket() as sock:
                packet = sacn(pairs(value, 0, 0, universe), universe, value)
                sock.sendto(packet, (f"239.255.0.{universe}", 5568))
            daemon.wait_for(value, 0, 0, universe)
