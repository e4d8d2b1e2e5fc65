"""A root made to boot under QEMU, with no network device."""

import json
import shutil
import socket
import subprocess
from contextlib import contextmanager
from pathlib import Path

from .confined import inside
from .record import Record

HERE = Path(__file__).parent
CMDLINE = "console=ttyS0 root=/dev/vda rw quiet\n"

_FILES = {
    "boot/firmware/cmdline.txt": CMDLINE,
    "boot/firmware/config.txt": "",
    "etc/machine-id": "0123456789abcdef0123456789abcdef\n",
    "etc/initramfs-tools/conf.d/small": "MODULES=list\nCOMPRESSLEVEL=1\n",
    "etc/initramfs-tools/modules": "virtio_pci\nvirtio_blk\next4\ncrc32c_generic\n",
    # A Pi's kernel has its PWM driver built in. This is read before any script is run.
    "etc/initramfs-tools/hooks/standins": """#!/bin/sh
[ "$1" = prereqs ] && exit 0
cp /root/module/standins.ko "$DESTDIR"
echo 'insmod /standins.ko' >"$DESTDIR/conf/conf.d/standins"
""",
    "etc/initramfs-tools/scripts/init-premount/standins": """#!/bin/sh
[ "$1" = prereqs ] || echo mounting-root >/proc/standins
""",
    "etc/systemd/system/agent.service": """[Service]
ExecStart=/usr/bin/python3 /root/agent.py
[Install]
WantedBy=multi-user.target
""",
}


def prepare(root):
    """Give a root the stand-in devices, the agent, and a Pi's boot files."""
    shutil.copytree(HERE / "module", root / "root/module")
    shutil.copy(HERE / "agent.py", root / "root")
    for name, text in _FILES.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
        (root / name).chmod(0o755 if text.startswith("#!") else 0o644)
    inside(
        root,
        "make -C /lib/modules/*/build M=/root/module CONFIG_DEBUG_INFO_BTF_MODULES= modules\n"
        "systemctl enable agent\n"
        "systemctl mask apt-daily.timer apt-daily-upgrade.timer e2scrub_reap.service\n"
        "update-initramfs -u -k all",
    )


@contextmanager
def booted(root, wiring):
    """The root is used up."""
    folder = root.parent
    disk, console = folder / "disk", folder / "console.log"
    kernel, initrd = (
        shutil.copy(*root.glob(f"boot/{n}-*"), folder) for n in ("vmlinuz", "initrd*")
    )
    cmdline = (root / "boot/firmware/cmdline.txt").read_text().strip()
    subprocess.run(["mke2fs", "-q", "-t", "ext4", "-d", root, disk, "3G"], check=True)
    shutil.rmtree(root)
    ours, theirs = socket.socketpair()
    command = [
        *("qemu-system-x86_64", "-nodefaults", "-display", "none", "-nic", "none", "-no-reboot"),
        # Its clock counts instructions, 10⁹ a second, so no timing depends on the host's speed.
        *("-accel", "tcg", "-icount", "shift=0", "-cpu", "Nehalem", "-m", "1024"),
        *("-kernel", kernel, "-initrd", initrd, "-append", cmdline),
        *("-drive", f"file={disk},format=raw,if=virtio,cache=unsafe", "-serial", f"file:{console}"),
        *("-chardev", f"socket,id=agent,fd={theirs.fileno()}", "-serial", "chardev:agent"),
    ]
    with ours, subprocess.Popen(command, pass_fds=[theirs.fileno()]) as qemu:
        try:
            theirs.close()
            ours.settimeout(1200)
            yield Machine(ours.makefile("rw"), wiring, console)
        finally:
            qemu.kill()
            disk.unlink()


class Machine:
    def __init__(self, port, wiring, console):
        self._port, self._record = port, Record(wiring)
        assert port.readline(), console.read_text(errors="replace")

    def ask(self, **request):
        """See agent.py."""
        print(json.dumps(request), file=self._port, flush=True)
        return json.loads(self._port.readline())

    def shell(self, script):
        status, output = self.ask(shell=script)
        assert status == 0, f"{script}\n{output}\n{self.journal()}"
        return output.strip()

    def journal(self):
        return self.ask(shell="journalctl --no-pager -o short-monotonic -n 60 -u 'lumend*'")[1]

    def service(self, name, unit="lumend"):
        return self.shell(f"systemctl show --value --property={name} {unit}")

    def note(self, text):
        self.shell(f"echo {text} >/proc/standins")

    def wait(self, condition):
        """For a minute of the machine's own time."""
        for _ in range(240):
            if result := condition():
                return result
            self.ask(sleep=0.25)
        raise AssertionError(f"gave up at {self.now}\n{self.journal()}")

    @property
    def record(self):
        self._record.add(self.ask(record=self._record.length))
        return self._record

    @property
    def now(self):
        return self.record.moments[-1]

    @contextmanager
    def watching(self):
        """Gives a list, which afterwards holds every moment from before the block to its end."""
        moments, start = [], len(self.record.moments) - 1
        yield moments
        moments += self.record.moments[start:]
