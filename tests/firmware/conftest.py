import subprocess

import pytest

from tests.support import needs


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    """The folder of the virtual LaunchPad and the sanitised test programs."""
    needs.program("make", "cc")
    folder = tmp_path_factory.mktemp("firmware")
    make = ["make", "-s", "-j2", "-C", needs.ROOT / "firmware", f"BUILD={folder}"]
    subprocess.run([*make, "host", "tests"], check=True)
    return folder
