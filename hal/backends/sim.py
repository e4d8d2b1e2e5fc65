"""A backend with a twin of the board where the LEDs would be."""

from collections.abc import Callable
from functools import lru_cache

from lumend.config import Config

from ..drive import Drive, Timer
from ..sensors.gauge import Sensor
from ..sensors.simulated import HeatSink, Room
from ..twin import Buck, twin_of
from .base import Backend


class SimBackend(Backend):
    outlives_process = False

    def __init__(self, config: Config) -> None:
        super().__init__(config)
        self.drive = Drive.dark(len(config.strings))
        self.retune(config.output.frequency_hz)

    @classmethod
    def nominal_timer(cls, config: Config, frequency_hz: int) -> Timer:
        return (Timer.c2000 if config.sim.timer == "c2000" else Timer.pi)(frequency_hz)

    def start(self, *, adopt: bool = False) -> bool:
        return False

    def write(self, drive: Drive) -> None:
        self.drive = drive

    def retune(self, frequency_hz: int) -> None:
        config = self.config
        self.timer = Timer.nominal(config, frequency_hz)
        self._twins = [
            twin_of(config.board, string, config.output.wiring, self.timer.period_s)
            for string in config.strings
        ]
        self._current_a = lru_cache(maxsize=8192)(Buck.current_a)  # a trace asks for every frame

    def blackout(self) -> None:
        self.drive = Drive.dark(len(self._twins))

    def heat_sensor(self) -> Sensor:
        return HeatSink(self)

    def light_sensor(self) -> Sensor:
        return Room(self)

    def predicted_a(self) -> tuple[tuple[float, ...], float]:
        return self.led_a(), self.supply_a()

    def led_a(self) -> tuple[float, ...]:
        return self._ask(self._current_a)

    def flowing_a(self) -> tuple[float, ...]:
        return self._ask(Buck.flowing_a)

    def led_w(self) -> float:
        strings = zip(self._twins, self.led_a(), self.flowing_a(), strict=True)
        return sum(amps * twin.volts(flowing_a) for twin, amps, flowing_a in strings)

    def supply_a(self) -> float:
        return self.config.board.driver.idle_a + sum(self._ask(Buck.supply_a))

    def readings(self) -> dict[str, tuple[float, ...] | float]:
        return {"led_a": self.led_a()}

    def _ask(self, question: Callable[[Buck, float, float], float]) -> tuple[float, ...]:
        converter = self.converter
        return tuple(
            question(twin, duty, converter.code(volts) * converter.step_v)
            for twin, duty, volts in zip(self._twins, *self.drive, strict=True)
        )
