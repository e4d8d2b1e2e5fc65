"""Storing and recalling presets, which RDM calls scenes."""

from lumend.config import ConfigError
from lumend.config.channels import PRESETS
from lumend.protocols.rdm import NackReason, Pid

from ...node import Selection
from .table import Nack, Store, gets, pack, pick, sets

_ALL_SCENES = 0xFFFF


@sets(Pid.CAPTURE_PRESET, None)
def _capture(lamp: Selection, data: bytes) -> Store:
    """The scene's number; then maybe three times, of no use to a preset that snaps."""
    if len(data) not in (2, 8):
        raise Nack(NackReason.FORMAT_ERROR)
    return Store(pick(PRESETS, int.from_bytes(data[:2])))


@gets(Pid.PRESET_PLAYBACK)
def _playback(lamp: Selection) -> bytes:
    preset = lamp.first.preset
    return pack("HB", _ALL_SCENES if preset.plays_all else preset.number, round(255 * preset.level))


@sets(Pid.PRESET_PLAYBACK, "HB")
def _set_playback(lamp: Selection, number: int, level: int) -> bytes:
    try:
        if number == _ALL_SCENES:
            for head in [head for head in lamp.heads if head.config.presets] or lamp.heads:
                head.preset.play_all(level / 255)
        else:
            for head in lamp.having_preset(number):
                head.preset.show(number, level / 255)
    except ConfigError:
        raise Nack(NackReason.DATA_OUT_OF_RANGE) from None
    return b""
