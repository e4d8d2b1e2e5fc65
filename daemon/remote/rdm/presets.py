"""Storing and recalling presets, which RDM calls scenes."""

from lumend.config import ConfigError
from lumend.config.parameters import PRESETS
from lumend.protocols.rdm import NackReason, Pid

from ...roles import Device
from .table import Change, Nack, gets, pack, pick, sets


@sets(Pid.CAPTURE_PRESET, None)
def _capture(node: Device, data: bytes) -> Change:
    """The scene's number; then maybe three times, of no use to a preset that snaps."""
    if len(data) not in (2, 8):
        raise Nack(NackReason.FORMAT_ERROR)
    return Change(node.preset_change(pick(PRESETS, int.from_bytes(data[:2]))))


@gets(Pid.PRESET_PLAYBACK)
def _playback(node: Device) -> bytes:
    number, level = node.preset
    return pack("HB", number, round(255 * level))


@sets(Pid.PRESET_PLAYBACK, "HB")
def _set_playback(node: Device, number: int, level: int) -> bytes:
    try:
        node.recall_preset(number, level / 255)
    except ConfigError:
        raise Nack(NackReason.DATA_OUT_OF_RANGE) from None
    return b""
