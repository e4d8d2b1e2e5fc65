"""Reading the machine's interfaces."""

import errno
from ipaddress import IPv4Interface

import psutil
import pytest

from lumend.daemon.remote import mdns
from lumend.daemon.remote.addresses import own_addresses


@pytest.mark.linux
def test_addresses_are_read_even_while_a_driver_will_not_tell_its_speed(monkeypatch):
    def busy(name):
        raise OSError(errno.EBUSY, "ioctl(SIOCETHTOOL)")

    monkeypatch.setattr(psutil._psplatform.cext, "net_if_duplex_speed", busy)
    assert IPv4Interface("127.0.0.1/8") in own_addresses()


def test_of_a_fixtures_addresses_one_in_our_subnet_is_chosen_and_a_link_local_one_last(monkeypatch):
    monkeypatch.setattr(mdns, "own_addresses", lambda: [IPv4Interface("2.0.0.1/8")])
    assert mdns._nearest(["169.254.3.4", "192.168.1.9", "2.0.0.10"]) == "2.0.0.10"
    assert mdns._nearest(["169.254.3.4", "192.168.1.9"]) == "192.168.1.9"
