"""What smoothing costs while a fade runs, with the config that `lumend install` ships."""

import time

from tests.support.wire import art_dmx, pairs

from .pings import HZ
from .stand import cpu_s, stand, table

_ROUNDS = {10: 6, 60: 2}  # by the fade's seconds; up and down in turn


def fade_cpu() -> None:
    """Two daemons take the same fade of all four strings, half a frame apart."""
    rows = []
    with stand() as at:
        daemons, sockets = [], []
        for smoothing in ("auto", "off"):
            host = at.lab.host()
            daemons.append(at.lumend(at.device(), host, f"dmx.smoothing={smoothing}"))
            sockets.append(host.socket())
            sockets[-1].connect(("127.0.0.1", 6454))
        time.sleep(1)
        sent = 0
        for seconds, rounds in _ROUNDS.items():
            before = [(cpu_s([daemon]), daemon.wakeups()) for daemon in daemons]
            start, frames = time.monotonic(), seconds * HZ
            for k in range(rounds * frames):
                value, sent = round(65535 * (1 - abs(k / frames % 2 - 1))), sent + 1
                packet = art_dmx(pairs(*[value] * 4) + bytes(504), 0, sent % 255 + 1)
                for half, sock in enumerate(sockets):
                    time.sleep(max(start + (k + half / 2) / HZ - time.monotonic(), 0))
                    sock.send(packet)
            took_s, spent = time.monotonic() - start, list(zip(daemons, before, strict=True))
            auto, off = ((cpu_s([daemon]) - was[0]) / took_s for daemon, was in spent)
            wakes = ((daemon.wakeups() - was[1]) / took_s for daemon, was in spent)
            rows.append(
                [
                    f"{seconds} s",
                    f"{auto:.2%}",
                    f"{off:.2%}",
                    f"{auto / off:.2f}",
                    "{:.0f} / {:.0f}".format(*wakes),
                ]
            )
    header = ["Fade", "`auto`", "`off`", "Ratio", "Wake-ups a second"]
    table("CPU in a 16-bit fade between dark and full, as a share of a core", header, rows)
