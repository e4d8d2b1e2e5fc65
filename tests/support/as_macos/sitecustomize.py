"""With this folder in PYTHONPATH, Linux keeps only what macOS has too.

lumend, its tests and platformdirs are told that they run on Darwin. Other libraries still see
Linux, since they have code of their own for macOS. The rules are from CPython's documentation of
each call's availability, and from XNU's netinet/in.h, netinet6/in6.h and sys/socket.h.
"""

import builtins
import errno
import fcntl
import os
import select
import selectors
import signal
import socket
import subprocess
import sys
import types

import psutil  # noqa: F401  (its part for Linux needs what is taken away below)

OURS = "lumend", "pytest_lumend", "platformdirs", "tests"
LINUX_ONLY = {
    select: ("epoll",),
    selectors: ("EpollSelector",),
    signal: ("sigtimedwait", "sigwaitinfo", "pidfd_send_signal"),
    fcntl: ("F_OFD_GETLK", "F_OFD_SETLK", "F_OFD_SETLKW"),
    os: (
        *("O_PATH", "O_TMPFILE", "pipe2", "eventfd", "memfd_create", "pidfd_open", "fdatasync"),
        *("sched_setscheduler", "sched_getaffinity", "sched_param", "SCHED_RESET_ON_FORK"),
    ),
    socket: ("AF_NETLINK", "AF_PACKET", "SOCK_NONBLOCK", "SOCK_CLOEXEC", "SO_BINDTODEVICE"),
}
LINUX_FILES = "/proc/", "/sys/", "/etc/machine-id", "/run/lumend", "/var/lib/lumend"
OPTIONS = {
    socket.SOL_SOCKET: ("SO_", "REUSEADDR REUSEPORT BROADCAST RCVBUF SNDBUF KEEPALIVE LINGER"),
    socket.IPPROTO_IP: (
        "IP_",
        "ADD_MEMBERSHIP DROP_MEMBERSHIP MULTICAST_IF MULTICAST_TTL MULTICAST_LOOP",
    ),
    socket.IPPROTO_IPV6: (
        "IPV6_",
        "V6ONLY JOIN_GROUP LEAVE_GROUP MULTICAST_IF MULTICAST_HOPS MULTICAST_LOOP",
    ),
    socket.IPPROTO_TCP: ("TCP_", "NODELAY"),
}
ALLOWED = {
    (level, getattr(socket, prefix + name))
    for level, (prefix, names) in OPTIONS.items()
    for name in names.split()
}
IOREG = b"""+-o J314sAP  <class IOPlatformExpertDevice, id 0x100000242, registered>
    {
      "IOPlatformSerialNumber" = "X0X0X0X0X0"
      "IOPlatformUUID" = "%s"
    }
"""


class Darwin(types.ModuleType):
    platform = "darwin"

    def __getattr__(self, name):
        return getattr(sys, name)

    def __setattr__(self, name, value):
        setattr(sys, name, value)


def is_ours(names):
    return (names.get("__package__") or names.get("__name__", "")).partition(".")[0] in OURS


def importing(name, names=None, *rest, real=builtins.__import__, **more):
    if name == "sys" and names and is_ours(names):
        return Darwin("sys")
    return real(name, names, *rest, **more)


def audit(event, arguments):
    if event == "open" and str(arguments[0]).startswith(LINUX_FILES):
        frame = sys._getframe(1)
        if not frame.f_globals["__name__"].startswith("psutil"):
            raise FileNotFoundError(errno.ENOENT, "No such file or directory", arguments[0])
    elif event in ("socket.bind", "socket.sendto") and arguments[0].family == socket.AF_INET:
        host = arguments[1][0]  # lo0 has one address and no broadcast
        if (host == "255.255.255.255" and event == "socket.bind") or (
            host.startswith("127.") and host != "127.0.0.1"
        ):
            raise OSError(errno.EADDRNOTAVAIL, "Can't assign requested address")


def setsockopt(sock, level, option, value, real=socket.socket.setsockopt):
    is_ip_mreqn = level == socket.IPPROTO_IP and isinstance(value, bytes) and len(value) > 8
    if (level, option) not in ALLOWED or is_ip_mreqn:
        raise OSError(errno.ENOPROTOOPT, "Protocol not available")
    real(sock, level, option, value)


def check_output(command, *rest, real=subprocess.check_output, **more):
    if command[0] == "/usr/sbin/ioreg":
        return IOREG % os.environ.get("MAC_UUID", "00000000-0000-1000-8000-000000000001").encode()
    return real(command, *rest, **more)


for module, names in LINUX_ONLY.items():
    for name in names:
        delattr(module, name)
    if hasattr(module, "__all__"):
        module.__all__ = [name for name in module.__all__ if name not in names]
selectors.DefaultSelector = selectors.PollSelector
builtins.__import__, subprocess.check_output = importing, check_output
socket.socket.setsockopt = setsockopt
sys.addaudithook(audit)
