"""E1.37-1's parameters: curve, response time, modulation frequency and loss of signal."""

from lumend.config.channels import PRESETS
from lumend.config.sections import CURVES, FOREVER
from lumend.protocols.rdm import NackReason, Pid

from ...node import Selection
from .table import Change, Nack, gets, pack, pick, sets

_CURVE_TITLES = {"s": "S-curve", "cie": "CIE lightness"}
_ROUND_HZ = (200, 500, 1000, 2000, 3000, 5000, 10_000, *range(20_000, 100_001, 5000))
_SMOOTHINGS = ("auto", "off", 50.0, 100.0, 250.0, 500.0, 1000.0)
_SMOOTHING_TITLES = {"auto": "Smooth fades, instant bumps", "off": "Instant"}
_INFINITE = 0xFFFF
_USE_LEVEL = 0
_RECORDED_SCENE = PRESETS[-1] + 1  # `failsafe.scene`, which is no preset


@gets(Pid.CURVE)
def _curve(lamp: Selection) -> bytes:
    return pack("BB", CURVES.index(lamp.config.dmx.curve) + 1, len(CURVES))


@sets(Pid.CURVE, "B")
def _set_curve(lamp: Selection, number: int) -> Change:
    return Change({"dmx.curve": pick(CURVES, number)})


@gets(Pid.CURVE_DESCRIPTION, "B")
def _curve_description(lamp: Selection, number: int) -> bytes:
    curve = pick(CURVES, number)
    return pack("B", number, label=_CURVE_TITLES.get(curve, curve.title()))


def _smoothings(lamp: Selection) -> list[str | float]:
    """The smoothings on offer. An unusual one comes last, so that the rest keep their numbers."""
    own = lamp.node.settings.local_value("dmx.smoothing"), lamp.config.dmx.smoothing
    return list(dict.fromkeys((*_SMOOTHINGS, *own)))


@gets(Pid.OUTPUT_RESPONSE_TIME)
def _response_time(lamp: Selection) -> bytes:
    offered = _smoothings(lamp)
    return pack("BB", offered.index(lamp.config.dmx.smoothing) + 1, len(offered))


@sets(Pid.OUTPUT_RESPONSE_TIME, "B")
def _set_response_time(lamp: Selection, number: int) -> Change:
    return Change({"dmx.smoothing": pick(_smoothings(lamp), number)})


@gets(Pid.OUTPUT_RESPONSE_TIME_DESCRIPTION, "B")
def _response_time_description(lamp: Selection, number: int) -> bytes:
    mode = pick(_smoothings(lamp), number)
    return pack(
        "B", number, label=_SMOOTHING_TITLES[mode] if isinstance(mode, str) else f"{mode:g} ms"
    )


def _frequencies(lamp: Selection) -> list[int]:
    """The frequencies on offer. An unusual one comes last, so that the rest keep their numbers."""
    pwm, own = lamp.config.board.pwm, lamp.node.settings.local_value("output.frequency_hz")
    usual = sorted({pwm.min_hz, pwm.default_hz, pwm.max_hz, own, *_ROUND_HZ})
    offered = [
        hz
        for hz in usual
        if pwm.min_hz <= hz <= pwm.max_hz and lamp.node.output.backend.can_make(hz)
    ]
    return list(dict.fromkeys((*offered, lamp.config.output.frequency_hz)))


@gets(Pid.MODULATION_FREQUENCY)
def _frequency(lamp: Selection) -> bytes:
    offered = _frequencies(lamp)
    return pack("BB", offered.index(lamp.config.output.frequency_hz) + 1, len(offered))


@sets(Pid.MODULATION_FREQUENCY, "B")
def _set_frequency(lamp: Selection, number: int) -> Change:
    return Change({"output.frequency_hz": pick(_frequencies(lamp), number)})


@gets(Pid.MODULATION_FREQUENCY_DESCRIPTION, "B")
def _frequency_description(lamp: Selection, number: int) -> bytes:
    hz = pick(_frequencies(lamp), number)
    return pack("BI", number, hz, label=f"{hz / 1000:g} kHz")


@gets(Pid.DMX_FAIL_MODE)
def _fail_mode(lamp: Selection) -> bytes:
    """Scene, delay and hold time in tenths of a second, and level."""
    failsafe = lamp.config.failsafe
    delay = _INFINITE if failsafe.mode == "hold" else round(failsafe.hold_s * 10)
    shown = _INFINITE if isinstance(failsafe.scene_s, str) else round(failsafe.scene_s * 10)
    if failsafe.mode == "scene":
        return pack("HHHB", failsafe.preset or _RECORDED_SCENE, delay, shown, 255)
    level = 0 if failsafe.mode == "fade" else round(failsafe.level * 255)
    return pack("HHHB", _USE_LEVEL, delay, shown, level)


@sets(Pid.DMX_FAIL_MODE, "HHHB")
def _set_fail_mode(lamp: Selection, scene: int, delay: int, shown: int, level: int) -> Change:
    config, stored = lamp.config, scene != _USE_LEVEL
    exists = config.failsafe.scene if scene == _RECORDED_SCENE else config.presets.get(scene)
    if stored and (not exists or level != 255 or delay == _INFINITE):  # it has its own levels
        raise Nack(NackReason.DATA_OUT_OF_RANGE)
    values: dict[str, object] = {"failsafe.scene_s": FOREVER if shown == _INFINITE else shown / 10}
    if delay == _INFINITE:
        return Change(values | {"failsafe.mode": "hold", "failsafe.level": level / 255})
    values |= {"failsafe.mode": "scene" if stored else "fade", "failsafe.hold_s": delay / 10}
    if stored:
        values["failsafe.preset"] = 0 if scene == _RECORDED_SCENE else scene
    elif level:
        values |= {"failsafe.mode": "level", "failsafe.level": level / 255}
    return Change(values)
