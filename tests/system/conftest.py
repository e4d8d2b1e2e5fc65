import functools
import shutil

import pytest

from tests.support import needs

from . import builds, roots
from .machine import prepare

# The release on which each wiring's tests boot; None is for the tests of the package's life.
BOOTED_ON = {"enable": "bookworm", "shunt": "trixie", None: "bookworm"}


def pytest_addoption(parser):
    parser.addoption("--both-releases", action="store_true", help="boot each test on both")


def pytest_collection_modifyitems(config, items):
    """A boot takes minutes, so a test that needs one runs on one release unless asked."""
    if not config.getoption("both_releases"):
        twins = [item for item in items if is_on_the_other_release(item)]
        config.hook.pytest_deselected(items=twins)
        items[:] = [item for item in items if item not in twins]


def is_on_the_other_release(item):
    if "fresh_root" not in item.fixturenames:
        return False
    return item.callspec.params["release"] != BOOTED_ON[item.callspec.params.get("machine")]


@pytest.fixture(
    scope="session",
    params=[pytest.param(name, marks=pytest.mark.xdist_group(name)) for name in roots.PYTHONS],
)
def release(request):
    needs.root()
    needs.program("mmdebstrap", "qemu-system-x86_64", "qemu-aarch64-static", "mke2fs", "dtc")
    return request.param


@pytest.fixture(scope="session")
def package(tmp_path_factory):
    """Gives the package for an architecture."""
    return functools.cache(lambda arch: builds.package(arch, tmp_path_factory.mktemp(arch)))


@pytest.fixture(scope="session")
def fresh_root(release, package, tmp_path_factory):
    """Gives a new root that can boot, with the package at /root/lumend.deb."""
    first = roots.copy(roots.pc_root(release), tmp_path_factory.mktemp(release) / "root")
    prepare(first)
    shutil.copy(package("amd64"), first / "root/lumend.deb")
    yield lambda: roots.copy(first, tmp_path_factory.mktemp(release) / "root")
    shutil.rmtree(first)
