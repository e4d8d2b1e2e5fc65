"""Makes the files in tests/captures: `sudo .venv/bin/python -m tests.interop.record_captures`."""

import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from tests.interop.ola import olad
from tests.interop.qlcplus import qlcplus
from tests.support.hosts import Lab
from tests.support.needs import ROOT
from tests.support.process import Processes
from tests.support.wire import pairs


@contextmanager
def recording(processes, host, name, *options):
    path = ROOT / "tests/captures" / name
    with path.open("wb") as file:
        dumpcap = processes.start(["dumpcap", "-q", "-w", "-", *options], host, stdout=file)
        dumpcap.wait_for_log("File:")
        yield
        time.sleep(0.5)
        dumpcap.stop()


def main():
    with tempfile.TemporaryDirectory() as name, Lab() as lab, Processes(Path(name)) as processes:
        desk, fixture = lab.host("10.0.0.1/24"), lab.host("10.0.0.2/24")
        daemon = processes.daemon("artnet.universe=1", f"state_dir={name}", host=fixture)
        with (
            recording(processes, fixture, "olad-fade.pcap", "-i", "any", "-P", "-f", "udp"),
            olad(processes, desk) as ola,
        ):
            time.sleep(1.5)
            client = processes.start(["ola_streaming_client", "-u", 1], desk).popen
            for step in range(600, -1, -5):
                slots = pairs(step, 65535 - step, 100 * step, 0x7EE7)
                client.stdin.write(",".join(map(str, slots)).encode() + b"\n")
                client.stdin.flush()
                time.sleep(0.025)
            ola.run("ola_rdm_discover", "-u", 1)
        daemon.stop()
        with recording(processes, fixture, "qlcplus-fade.pcapng", "-i", "eth0", "-f", "udp"):
            slots, home = pairs(0x0480, 0xFFFF, 0x1234, 0), Path(name, "home")
            console = qlcplus(processes, desk, home, slots, 4000, 0, 'transmitMode="Partial"')
            time.sleep(7)
            console.kill()


if __name__ == "__main__":
    main()
