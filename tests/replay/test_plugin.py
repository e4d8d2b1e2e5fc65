"""The pytest plug-in, in other projects' test runs."""

import re
import runpy
import shlex
import shutil
import subprocess
import sys

import pytest

from tests.support import needs
from tests.support.installing import install

PAGES = "docs/guides/replay-test.md", "docs/replay.md"
MANUAL = "".join((needs.ROOT / page).read_text() for page in PAGES)
UPDATE = "--update-golden-traces"


def run(folder, *command):
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def blocks(language, text=MANUAL):
    return re.findall(rf"```{language}\n(.*?)```", text, re.S)


def test_the_manuals_example_with_only_the_wheel_and_pytest(tmp_path):
    programs, project = install(tmp_path, "wheel", "pytest"), tmp_path / "project"
    project.mkdir()
    shutil.copy(needs.ROOT / "tests/captures/qlcplus-fade.pcapng", project / "act1.pcapng")
    tests = "\n\n".join(block for block in blocks("python") if "def test_" in block)
    (project / "test_act1.py").write_text(tests)
    shown = run(project, programs / "lumend", "inspect", "act1.pcapng").stdout
    assert shown == blocks("text")[-1]
    assert "no golden trace yet" in run(project, programs / "pytest").stdout
    for line in "".join(blocks("sh")).splitlines():
        program, *words = shlex.split(line, comments=True)
        if program in ("pytest", "lumend") and "--plot" not in words:
            result = run(project, programs / program, *words)
            assert result.returncode == 0, result.stdout + result.stderr
    assert re.search(r"=+ 3 passed", run(project, programs / "pytest", "-W", "error").stdout)

    (project / "test_act1.py").write_text(tests.replace('"linear"', '"square"'))
    result = run(project, programs / "pytest", "-k", "unchanged")
    assert result.returncode == 1 and UPDATE in result.stdout
    assert all(line in result.stdout for line in blocks("text")[0].splitlines())
    plot = run(project, programs / "lumend", "replay", "act1.pcapng", "--plot", "a.png")
    assert plot.returncode == 2 and "[plot] extra" in plot.stderr


def test_the_manuals_other_code(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(needs.ROOT / "tests/captures/qlcplus-fade.pcapng", "act1.pcapng")
    (tmp_path / "code.py").write_text(
        "\n".join(b for b in blocks("python") if "def test_" not in b)
    )
    runpy.run_path("code.py")
    assert (tmp_path / "act1.png").read_bytes().startswith(b"\x89PNG")


@pytest.fixture
def project(tmp_path):
    def project(text, *arguments):
        head = "import pytest\nfrom lumend.replay import Script, play\n"
        (tmp_path / "test_it.py").write_text(head + text)
        return run(
            tmp_path, sys.executable, "-m", "pytest", "-p", "no:hypothesispytest", *arguments
        )

    return project


def test_each_trace_of_each_test_has_a_file_of_its_own(project, tmp_path):
    text = """
@pytest.mark.parametrize(("name", "red"), [("../a", 0.1), (".._a", 0.2), (".._A", 0.3)], ids=str)
def test_one(golden_trace, name, red):
    golden_trace(play(Script().set(red=red)))
    golden_trace(play(Script().set(green=red)))
    golden_trace(play(Script().set(blue=red)), "blue")
class TestMore:
    def test_one(self, golden_trace):
        golden_trace(play(Script().set(red=LEVEL)), tolerance=0.1)
"""
    written = project(text + "LEVEL = 0.5", UPDATE, "-n2").stdout
    files = list(tmp_path.glob("golden/test_it/*.jsonl"))
    assert len({file.name.lower() for file in files}) == written.count("trace written") == 10
    assert project(text + "LEVEL = 0.59").returncode == 0
    failed = project(text + "LEVEL = 0.7").stdout
    assert "1 failed, 3 passed" in failed and "at 0.000 s, red is 0.69" in failed
    files[0].write_text("<<<<<<< HEAD\n")
    assert "line 1 is not a whole line of JSON" in project(text + "LEVEL = 0.5").stdout


def test_a_capture_with_nothing_for_the_fixture_is_no_golden_trace(project):
    capture = str(needs.ROOT / "tests/captures/qlcplus-fade.pcapng")
    settings = {"artnet.universe": 99, "sacn.universe": 99}
    text = f"def test_it(golden_trace): golden_trace(play({capture!r}, settings={settings}))"
    result = project(text, UPDATE)
    assert result.returncode == 1 and "can prove nothing" in result.stdout


def test_it_imports_nothing_of_lumend_until_it_is_used(tmp_path):
    text = """
import sys
def test_it():
    assert "pytest_lumend" in sys.modules and "lumend" not in sys.modules
"""
    (tmp_path / "test_it.py").write_text(text)
    result = run(tmp_path, sys.executable, "-m", "pytest")
    assert result.returncode == 0, result.stdout
