import fcntl
import shutil

import pytest

from tests.support import needs

from . import builds, roots
from .machine import prepare


def pytest_addoption(parser):
    parser.addoption("--release", action="store_true", help="run the tests marked `release` too")


def pytest_collection_modifyitems(config, items):
    if not config.getoption("release"):
        config.hook.pytest_deselected(items=[i for i in items if i.get_closest_marker("release")])
        items[:] = [item for item in items if not item.get_closest_marker("release")]


@pytest.fixture(scope="session")
def package(tmp_path_factory, worker_id):
    """Gives the package for an architecture. The first worker to ask builds it for all."""
    own = tmp_path_factory.getbasetemp()
    shared = own if worker_id == "master" else own.parent

    def package_for(arch):
        with (shared / f"{arch}.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            return next(shared.glob(f"lumend_*_{arch}.deb"), None) or builds.package(arch, shared)

    return package_for


@pytest.fixture(scope="session")
def bootable_root(package, tmp_path_factory):
    """Gives a new root of a Debian release, with the package at /root/lumend.deb."""
    needs.root()
    needs.program("mmdebstrap", "qemu-system-x86_64", "mke2fs", "dtc")

    def root_of(debian):
        root = roots.copy(roots.pc_root(debian), tmp_path_factory.mktemp(debian) / "root")
        prepare(root)
        shutil.copy(package("amd64"), root / "root/lumend.deb")
        return root

    return root_of


@pytest.fixture(scope="session")
def wheel(tmp_path_factory):
    return builds.wheel(tmp_path_factory.mktemp("wheel"))
