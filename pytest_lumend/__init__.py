"""The pytest plug-in: the `golden_trace` fixture, and `--update-golden-traces`.

Every pytest run on a machine with lumend loads this, so it imports none of lumend until it is used.
"""

import re
import zlib
from pathlib import Path
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from lumend.replay import Trace

__all__ = ["GoldenTrace", "golden_trace"]

_FLAG = "--update-golden-traces"
_WRITTEN = "golden trace written"
_LONGEST_NAME = 100


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.getgroup("lumend").addoption(
        _FLAG, action="store_true", help="write lumend's golden traces, in place of checking them"
    )


def pytest_terminal_summary(terminalreporter: pytest.TerminalReporter) -> None:
    for outcome in ("passed", "failed"):
        for report in terminalreporter.stats.get(outcome, ()):
            for name, path in getattr(report, "user_properties", ()):
                if name == _WRITTEN:
                    terminalreporter.write_line(f"{_WRITTEN}: {path}")


class GoldenTrace:
    """What the `golden_trace` fixture gives."""

    def __init__(self, request: pytest.FixtureRequest) -> None:
        self._request, self._calls = request, 0

    def __call__(self, trace: "Trace", name: str = "", *, tolerance: float | None = None) -> None:
        """Fail unless the light is as in `golden/MODULE/TEST.jsonl`, beside the test's file.

        A test's further traces are told apart by `name`, or else numbered.
        """
        __tracebackhide__ = True
        from lumend.replay import ConfigError, Trace

        request, path = self._request, self._path_of(name)
        if trace.why_empty:
            pytest.fail(f"This trace can prove nothing: {trace.why_empty}")
        if request.config.getoption(_FLAG):
            path.parent.mkdir(parents=True, exist_ok=True)
            trace.save(path)
            request.node.user_properties.append((_WRITTEN, str(path)))
            return
        if not path.exists():
            pytest.fail(f"There is no golden trace yet. Run pytest {_FLAG} to write {path}")
        try:
            golden = Trace.load(path)
            problem: object = trace.differs_from(golden, *[] if tolerance is None else [tolerance])
        except ConfigError as error:
            problem = error
        if problem:
            actual = request.getfixturevalue("tmp_path") / path.name
            trace.save(actual)
            pytest.fail(
                f"{problem}\nGolden trace: {path}\nThis run's:   {actual}\n"
                f"If the change is meant, run pytest {_FLAG}"
            )

    def _path_of(self, name: str) -> Path:
        self._calls += not name
        test, file = self._request.node.nodeid.partition("::")[2], self._request.path
        part = name or ("" if self._calls == 1 else str(self._calls))
        whole = ".".join([*test.split("::"), *[part] * bool(part)])
        # Names that any file system takes, and that differ even where case does not count.
        plain = re.sub(r"[^a-z0-9_.\[\]-]", "_", whole.lower())[:_LONGEST_NAME]
        mark = "" if plain == whole else f"-{zlib.crc32(whole.encode()):08x}"
        return file.parent / "golden" / file.stem / f"{plain}{mark}.jsonl"


@pytest.fixture
def golden_trace(request: pytest.FixtureRequest) -> GoldenTrace:
    """Call it with a trace from `lumend.replay.play`, to compare that with the one on file."""
    return GoldenTrace(request)
