"""What the panel works out by itself, to spare the daemon."""

import colorsys
from collections.abc import Sequence

from lumend.config import Config
from lumend.config.channels import EFFECTS, FLASHING_EFFECTS, title_of
from lumend.config.lamps import CORRECTIONS, LAMPS
from lumend.config.profiles.fit import slots_of
from lumend.hal import Calibration, nominal_timer

from ...fixture.curves import CURVES
from ...fixture.effects import KINDS
from ...fixture.palette import mixer_of

_POINTS = 64

CHOICES = {
    "effects": [
        {"name": name, "title": title_of(name), "flashes": name in FLASHING_EFFECTS}
        | {"fires_once": bool(KINDS[name].once_s)}
        for name in EFFECTS
    ],
    "lamps": list(LAMPS),
    "gels": list(CORRECTIONS),
}


def chart_of(config: Config) -> dict[str, object]:
    """What each slot of the chosen personality does."""
    personality = config.all_personalities[config.dmx.personality]
    return {"title": personality.title, "slots": slots_of(personality, config)}


def curve_of(config: Config) -> dict[str, object]:
    """Light and each string's drive, against the fader."""
    config = config.heads[0]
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
