"""A backend with a twin of the board where the LEDs would be."""

from lumend.config import Config

from ..drive import Drive, Timer
from ..twin import twin_of
from .base import Backend


class SimBackend(Backend):
    outlives_process = False

    def __init__(self, config: Config) -> None:
        super().__init__(config)
        self.drive = Drive.dark(len(config.strings))
        self.retune(config.output.frequency_hz)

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

    def blackout(self) -> None:
        self.drive = Drive.dark(len(self._twins))

    def led_a(self) -> tuple[float, ...]:
        settings = zip(self._twins, *self.drive, strict=True)
        return tuple(twin.current_a(duty, self._pin_v(v)) for twin, duty, v in settings)

    def supply_a(self) -> float:
        settings = zip(self._twins, *self.drive, strict=True)
        drawn = (twin.supply_a(duty, self._pin_v(v)) for twin, duty, v in settings)
        return self.config.board.driver.idle_a + sum(drawn)

    def readings(self) -> dict[str, tuple[float, ...] | float]:
        return {"led_a": self.led_a()}

    def _pin_v(self, volts: float) -> float:
        return self.converter.code(volts) * self.converter.step_v
