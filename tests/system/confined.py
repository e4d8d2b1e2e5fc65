"""Commands in namespaces of their own, where arm64 programs run and mounts end with the command."""

import os
import subprocess
import time
from pathlib import Path

# Since Linux 6.7 a user namespace has its own table of interpreters: the machine's is not touched.
_WITH_ARM64 = """
mount -t binfmt_misc binfmt_misc /proc/sys/fs/binfmt_misc &&
cat /usr/lib/binfmt.d/qemu-aarch64.conf >/proc/sys/fs/binfmt_misc/register && exec "$@"
"""
_IN_ROOT = """
mount -t proc proc "$0/proc" && mount --rbind /dev "$0/dev" && mount -t tmpfs tmpfs "$0/run" &&
exec env -i PATH=/usr/local/bin:/usr/sbin:/usr/bin HOME=/root LANG=C.UTF-8 \
    DEBIAN_FRONTEND=noninteractive chroot "$0" sh -ec "$1"
"""


def confined(*command, network=False):
    """Gives all that it printed. Every user id is itself, so that packages can own their files."""
    spaces = ["--user", "--mount", "--pid", "--fork", "--kill-child"] + ["--net"] * (not network)
    # The shell has root's powers only in what it starts once the ids are mapped.
    wait = ["sh", "-c", 'read go && exec "$@"', "sh", "sh", "-c", _WITH_ARM64, "sh"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(["unshare", *spaces, *wait, *command], text=True, **pipes) as process:
        own, its = (Path(f"/proc/{pid}/ns/user") for pid in (os.getpid(), process.pid))
        while its.readlink() == own.readlink():
            time.sleep(0.01)
        for name in ("uid_map", "gid_map"):
            Path(f"/proc/{process.pid}/{name}").write_text("0 0 65536")
        output, _ = process.communicate("\n")
    assert process.returncode == 0, f"{command[-1]}\n{output[-6000:]}"
    return output


def inside(root, script):
    """Run a shell script in a root, with no network."""
    return confined("sh", "-c", _IN_ROOT, root, script)
