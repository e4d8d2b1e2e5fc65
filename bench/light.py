"""The light engine's figures: `python -m bench.light [--plot FILE]`.

Only the first two tables are checked against measurements. The rest are the twin's predictions.
"""

import argparse
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, product
from typing import Any

import numpy as np

from bench import colour, twin_fit
from bench.stand import table
from lumend.config import Board, Config, load_config
from lumend.daemon.fixture.colour import white_xy, xyz_of
from lumend.daemon.fixture.palette import mixer_of
from lumend.hal import Calibration
from lumend.hal.backends.sim import SimBackend
from lumend.hal.twin import twin_of
from tests.support.needs import ROOT

WIRINGS = ("enable", "shunt")
TRUSTED_A = 0.007
SPECTRA = ROOT.parent / "shared/spectra"


def config_for(
    wiring: str = "enable",
    method: str = "pwm",
    timer: str = "pi5",
    hz: int = 30_000,
    calibrated: bool = True,
) -> Config:
    keys = {
        "output.wiring": wiring,
        "output.method": method,
        "sim.timer": timer,
        "output.frequency_hz": hz,
    }
    return load_config(
        None, [f"{k}={v}" for k, v in keys.items()] + ["output.calibration=none"] * (not calibrated)
    )


def held_out_errors() -> dict[tuple[str, int], list[tuple[float, float]]]:
    """For each wiring and frequency, each row's current and error, from a fit on the other one."""
    errors = {}
    for hz in (30_000, 50_000):
        board = twin_fit.fit([row for row in twin_fit.ROWS if row.frequency_hz != hz])
        for wiring in WIRINGS:
            rows = [row for row in twin_fit.ROWS if (row.kind, row.frequency_hz) == (wiring, hz)]
            pairs = zip(rows, twin_fit.predict(board, rows), strict=True)
            errors[wiring, hz] = [(row.led_a, abs(amps / row.led_a - 1)) for row, amps in pairs]
    return errors


def duty_errors(*, calibrated: bool = True, leave_out: bool = False) -> list[float]:
    """Ask for each TI row at or above 1 % of its table's full current.

    A row that is left out is also kept from the fit of the twin, in ten folds.
    """
    rows = [
        (sweep, point)
        for sweep in twin_fit.MEASURED.sweep
        for point in sweep.points
        if sweep.vary == "duty" and point[1] >= 0.01 * sweep.points[0][1]
    ]
    errors = []
    for fold in range(10):
        held = rows[fold::10]
        unseen = {(s.string, s.wiring, s.frequency_hz, duty) for s, (duty, _) in held}
        if leave_out:
            board = twin_fit.fit([row for row in twin_fit.ROWS if row[:4] not in unseen])
        for sweep, (duty, amps) in held:
            config = config_for(sweep.wiring, "pwm", "c2000", sweep.frequency_hz, calibrated)
            if leave_out:
                config = replace(config, board=board, strings=board.string)
                kept = (p for p in sweep.points if p[0] != duty or p == sweep.points[0])
                sweep = replace(sweep, points=tuple(kept))
            config = replace(
                config, strings=tuple(s for s in config.strings if s.name == sweep.string)
            )
            measured = replace(twin_fit.MEASURED, sweep=(sweep,))
            calibration = Calibration(config, SimBackend(config).timer, [measured])
            top_duty, top_a = sweep.points[0]
            twin = twin_of(config.board, config.strings[0], sweep.wiring, 1 / sweep.frequency_hz)
            full_a = top_a * twin.current_a(1, 1.24) / twin.current_a(top_duty, 1.24)
            errors.append(abs(calibration.drive([amps / full_a]).duty[0] / duty - 1))
    return errors


def corners(board: Board) -> Iterator[Board]:
    """Every combination of inductor ±20 %, delays ±30 % and string voltage ±5 %."""
    delays = ("stretch_ns", "trip_delay_ns", "min_on_ns", "shunt_delay_ns")
    for henries, delay, volts in product((0.8, 1.2), (0.7, 1.3), (0.95, 1.05)):
        slower = {name: getattr(board.driver, name) * delay for name in delays}
        driver = replace(board.driver, inductor_h=board.driver.inductor_h * henries, **slower)
        strings = tuple(replace(s, forward_v=s.forward_v * volts) for s in board.string)
        yield replace(board, driver=driver, string=strings)


class Sweep:
    """A calibration's drives for a series of levels, to be judged on any twin."""

    def __init__(
        self, config: Config, levels: Iterable[Sequence[float]], mixed: bool = False
    ) -> None:
        self._config, self._timer = config, SimBackend(config).timer
        calibration = Calibration(config, self._timer)
        self.levels = np.array(list(levels))
        drives = [calibration.drive(row, mixed=mixed) for row in self.levels.tolist()]
        # Many levels share a drive. Each is held as volts + 1j * duty, which numpy can sort.
        flat = np.fromiter(chain.from_iterable(chain.from_iterable(drives)), float)
        duties, volts = flat.reshape(len(drives), 2, -1).transpose(1, 2, 0)
        self._distinct = [np.unique(column, return_inverse=True) for column in volts + 1j * duties]

    def light(self, board: Board | None = None) -> Any:
        """For each level and string, the current as a share of the string's `full_a`."""
        board, columns = board or self._config.board, []
        for string, (drives, places) in zip(board.string, self._distinct, strict=True):
            twin = twin_of(board, string, self._config.output.wiring, self._timer.period_s)
            amps = list(map(twin.current_a, drives.imag.tolist(), drives.real.tolist()))
            columns.append(np.array(amps)[places] / string.full_a)
        return np.array(columns).T


def square_sweep(config: Config) -> Sweep:
    return Sweep(config, ([(value / 65535) ** 2] * 4 for value in range(65536)))


def largest_steps(sweep: Sweep, board: Board | None = None) -> tuple[float, float]:
    """The largest step, up or down, on any string, for levels down to 1:100 and to 1:1,000."""
    light = sweep.light(board)
    steps = np.abs(np.diff(light, axis=0)) / np.maximum(light[1:], 1e-12)
    down_to = [float(steps[sweep.levels[:-1] >= least].max()) for least in (0.01, 0.001)]
    return down_to[0], down_to[1]


def white_sweep(config: Config, kelvin: float) -> Sweep:
    mixer = mixer_of(config, Calibration(config, SimBackend(config).timer).full_a)
    assert mixer
    white = np.array(mixer.of_white(kelvin))
    return Sweep(config, (white * share for share in np.geomspace(0.01, 1, 400)), mixed=True)


def colour_drift(sweep: Sweep, board: Board | None = None, kelvin: float | None = None) -> float:
    """The farthest that a white strays, in CIE 1976 u′v′, from itself at full or from `kelvin`."""
    emitters = np.array([xyz_of(*string.xy, string.flux_lm) for string in twin_fit.BOARD.string])

    def uv(xyz: Any) -> Any:
        return xyz[..., :2] * (4, 9) / np.maximum(xyz @ (1, 15, 3), 1e-30)[..., None]

    path = uv(sweep.light(board) @ emitters)
    reference = uv(np.array(xyz_of(*white_xy(kelvin)))) if kelvin else path[-1]
    return float(np.linalg.norm(path - reference, axis=1).max())


def _spread(errors: Sequence[float]) -> str:
    return f"{np.median(errors):.1%} / {np.percentile(errors, 90):.2%}" if errors else "no rows"


def _pair(steps: Sequence[float]) -> str:
    return " / ".join(f"{step:.2%}" for step in steps)


def _twin_rows() -> Iterator[list[str]]:
    errors = held_out_errors()
    for wiring in WIRINGS:
        at_30, at_50 = errors[wiring, 30_000], errors[wiring, 50_000]
        trusted = [
            [e for amps, e in rows if amps >= TRUSTED_A] for rows in (at_30 + at_50, at_30, at_50)
        ]
        low = [e for amps, e in at_30 + at_50 if amps < TRUSTED_A]
        yield [wiring, *map(_spread, trusted), _spread(low)]


def _duty_rows() -> Iterator[list[str]]:
    for title, errors in (
        ("calibrated", duty_errors()),
        ("each row left out", duty_errors(leave_out=True)),
        ("none", duty_errors(calibrated=False)),
    ):
        within = [f"{np.mean(np.array(errors) <= limit):.1%}" for limit in (0.05, 0.07)]
        yield [title, *within, f"{np.percentile(errors, 95):.1%}", str(len(errors))]


_SET_UPS = [
    (w, m, t) for w in WIRINGS for m, t in (("hybrid", "pi5"), ("pwm", "pi5"), ("pwm", "c2000"))
]


def _step_rows() -> Iterator[list[str]]:
    for set_up in _SET_UPS:
        sweep, plain = (square_sweep(config_for(*set_up, calibrated=c)) for c in (True, False))
        worst = np.max([largest_steps(sweep, board) for board in corners(twin_fit.BOARD)], axis=0)
        yield [*set_up, _pair(largest_steps(sweep)), _pair(worst), _pair(largest_steps(plain))]


def steps_near_black(sweep: Sweep) -> tuple[Any, Any, Any]:
    """For each string: its lowest light, and its largest step into, and below, 1:1,000 of light."""
    light = sweep.light()[1:]
    steps, is_above = np.abs(np.diff(light, axis=0)) / light[1:], light[1:] >= 0.001
    return light[0], (steps * is_above).max(axis=0), (steps * ~is_above).max(axis=0)


def _black_rows() -> Iterator[list[str]]:
    for wiring, timer in product(WIRINGS, ("pi5", "pico", "c2000")):
        lowest, above, below = steps_near_black(square_sweep(config_for(wiring, "hybrid", timer)))
        ratios = f"1:{1 / lowest.max():,.0f} to 1:{1 / lowest.min():,.0f}"
        yield [wiring, timer, ratios, _pair(above), f"{below.max():.1%}"]


def _colour_rows() -> Iterator[list[str]]:
    for set_up in _SET_UPS:
        cells = []
        for kelvin in (3200, 5600):
            sweep, plain = (
                white_sweep(config_for(*set_up, calibrated=c), kelvin) for c in (True, False)
            )
            worst = max(colour_drift(sweep, board) for board in corners(twin_fit.BOARD))
            cells.append(
                [colour_drift(sweep), worst, colour_drift(plain), colour_drift(sweep, None, kelvin)]
            )
        yield [*set_up, *(f"{warm:.4f} / {cool:.4f}" for warm, cool in zip(*cells, strict=True))]


def plot(path: str) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 4), layout="constrained")
    delivered, steps = figure.subplots(1, 2)
    for label, config in (
        ("no calibration", config_for(calibrated=False)),
        ("pwm", config_for()),
        ("hybrid", config_for(method="hybrid")),
    ):
        sweep = square_sweep(config)
        wanted, light = sweep.levels[1:, 1], sweep.light()[:, 1]
        delivered.loglog(wanted, light[1:], label=label)
        step = 100 * np.diff(light) / light[1:]
        steps.loglog(wanted[step > 0], step[step > 0], ".", markersize=2)
    delivered.set(xlim=(1e-4, 1), ylim=(1e-5, 1), xlabel="wanted light", ylabel="light on the twin")
    steps.set(
        xlim=(1e-4, 1), ylim=(0.02, 100), xlabel="wanted light", ylabel="step, % of the light"
    )
    delivered.legend()
    figure.suptitle("Predicted: green string, PWM on EN, Pi 5 timer, 30 kHz")
    figure.savefig(path, dpi=80)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", metavar="FILE", help="also draw the fade to black")
    arguments = parser.parse_args()
    set_up = ["Wiring", "Method", "Timer", "On the twin", "Worst tolerances", "No calibration"]
    table(
        "Twin against TI's rows, each frequency from a fit that did not see it (median / p90)",
        ["Wiring", "7 mA and up", "30 kHz alone", "50 kHz alone", "Below 7 mA"],
        _twin_rows(),
    )
    table(
        "Duty given for the current of each TI row at 1 % of full or more",
        ["Calibration", "Within 5 %", "Within 7 %", "p95", "Rows"],
        _duty_rows(),
    )
    table("Largest step down to 1:100 / 1:1,000", set_up, _step_rows())
    table(
        "Near black, with hybrid",
        ["Wiring", "Timer", "Lowest light", "Down to 1:1,000: R / G / B / W", "Below it"],
        _black_rows(),
    )
    table(
        "Δu′v′ of 3,200 K / 5,600 K between 100 % and any level down to 1 %",
        [*set_up, "From the ideal white"],
        _colour_rows(),
    )
    if SPECTRA.is_dir():
        titles = "Real emitters, by colour.mix: white / brightest / rendering", "Δu′v′ with heat"
        for title, (heads, rows) in zip(titles, colour.tables(), strict=True):
            table(title, heads, rows)
    else:
        print(f"The figures for real emitters need the spectra in {SPECTRA}.")
    if arguments.plot:
        plot(arguments.plot)


if __name__ == "__main__":
    main()
