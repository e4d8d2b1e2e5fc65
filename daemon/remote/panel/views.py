"""What the panel works out by itself, to spare the daemon."""

import colorsys
from collections.abc import Sequence

from lumend.config import Config
from lumend.hal import Calibration, nominal_timer

from ...fixture.curves import CURVES
from ...fixture.palette import mixer_of

_POINTS = 64


def curve_of(config: Config) -> dict[str, object]:
    """Light and each string's drive, against the fader."""
    calibration = Calibration(config, nominal_timer(config))
    faders = [k / _POINTS for k in range(_POINTS + 1)]
    levels = list(map(CURVES[config.dmx.curve], faders))
    drives = [calibration.drive([level] * len(config.strings)) for level in levels]
    return {
        "curve": config.dmx.curve,
        "fader": faders,
        "level": levels,
        "duty": [drive.duty for drive in drives],
        "iadj_v": [drive.iadj_v for drive in drives],
    }


def levels_for(config: Config, rgb: Sequence[float]) -> list[float]:
    """A screen's colour, as a level for each string."""
    hue, saturation, value = colorsys.rgb_to_hsv(*(part**2.2 for part in rgb))
    mixer = mixer_of(config, [string.full_a for string in config.strings])
    colour = mixer.of_hue(hue, saturation) if mixer else [1.0] * len(config.strings)
    return [level * value for level in colour]
