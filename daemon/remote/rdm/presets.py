"""Storing and recalling presets, which RDM calls scenes."""

from lumend.config import ConfigError
from lumend.config.channels import PRESETS
from lumend.protocols.rdm import NackReason, Pid

from ...node import Node
from .table import Change, Nack, gets, pack, pick, sets

_ALL_SCENES = 0xFFFF


@sets(Pid.CAPTURE_PRESET, None)
def _capture(node: Node, data: bytes) -> Change:
    """The scene's number; then maybe three times, of no use to a preset that snaps."""
    if len(data) not in (2, 8):
        raise Nack(NackReason.FORMAT_ERROR)
    return Change(node.presets.values_to_store(pick(PRESETS, int.from_bytes(data[:2]))))


@gets(Pid.PRESET_PLAYBACK)
def _playback(node: Node) -> bytes:
    preset = node.head.preset
    return pack("HB", _ALL_SCENES if preset.plays_all else preset.number, round(255 * preset.level))


@sets(Pid.PRESET_PLAYBACK, "HB")
def _set_playback(node: Node, number: int, level: int) -> bytes:
    try:
        if number == _ALL_SCENES:
            node.head.preset.play_all(level / 255)
        else:
            node.head.preset.show(number, level / 255)
    except ConfigError:
        raise Nack(NackReason.DATA_OUT_OF_RANGE) from None
    return b""
