"""Reading the machine's interfaces."""

import errno
from ipaddress import IPv4Interface

import psutil

from lumend.daemon.remote.addresses import own_addresses


def test_addresses_are_read_even_while_a_driver_will_not_tell_its_speed(monkeypatch):
    def busy(name):
        raise OSError(errno.EBUSY, "ioctl(SIOCETHTOOL)")

    monkeypatch.setattr(psutil._psplatform.cext, "net_if_duplex_speed", busy)
    assert IPv4Interface("127.0.0.1/8") in own_addresses()
