"""Parameters for patching: address, personalities and what each slot does."""

from lumend.config.channels import Attribute, Channel
from lumend.protocols.rdm import Pid

from ...node import Selection
from .table import Change, gets, number_of, pack, pick, sets

_PRIMARY, _FINE = 0, 1
_UNUSED = Channel("unused", "Unused", "", (), slots=1)
# E1.20, table C-2.
_UNDEFINED = 0xFFFF
_SLOT_IDS = {
    Attribute.INTENSITY: 0x0001,
    Attribute.RED: 0x0205,
    Attribute.GREEN: 0x0206,
    Attribute.BLUE: 0x0207,
    Attribute.CCT_K: 0x0208,
    Attribute.HUE: 0x0216,
    Attribute.SATURATION: 0x0217,
    Attribute.X: 0x0219,
    Attribute.Y: 0x021A,
    Attribute.TINT: 0x021B,
    Attribute.OPEN: 0x0404,
    Attribute.CLOSED: 0x0404,
    Attribute.STROBE: 0x0404,
    Attribute.COLOUR: 0x0201,
    Attribute.EFFECT: 0x0304,
    Attribute.SETTING: 0x0502,
    Attribute.PRESET: 0x0504,
}
_EMITTER_IDS = {
    "red": 0x0205,
    "green": 0x0206,
    "blue": 0x0207,
    "lime": 0x020A,
    "indigo": 0x020B,
    "cyan": 0x020C,
    "amber": 0x0211,
    "white": 0x0212,
    "warm": 0x0213,
    "cool": 0x0214,
    "uv": 0x0218,
}


def _slot_id(channel: Channel) -> int:
    if channel.attribute is Attribute.EMITTER:
        return _EMITTER_IDS.get(channel.main.target, _UNDEFINED)
    return _SLOT_IDS.get(channel.attribute, _UNDEFINED)


def _slots(lamp: Selection) -> list[tuple[Channel, int, int]]:
    """For each slot: its channel, which byte of that it is, and the channel's coarse slot."""
    personality = lamp.config.personality
    return [
        (personality.channels[slot[0]], slot[1], personality.offsets[slot[0]])
        if slot
        else (_UNUSED, 0, 0)
        for slot in personality.slots
    ]


@gets(Pid.DMX_START_ADDRESS)
def _address(lamp: Selection) -> bytes:
    return pack("H", lamp.config.dmx.address)


@sets(Pid.DMX_START_ADDRESS, "H")
def _set_address(lamp: Selection, address: int) -> Change:
    return Change({"dmx.address": address})


@gets(Pid.DMX_PERSONALITY)
def _personality(lamp: Selection) -> bytes:
    return pack("BB", number_of(lamp.config), len(lamp.config.personalities))


@sets(Pid.DMX_PERSONALITY, "B")
def _set_personality(lamp: Selection, number: int) -> Change:
    return Change({"dmx.personality": pick(lamp.config.personalities, number).name})


@gets(Pid.DMX_PERSONALITY_DESCRIPTION, "B")
def _personality_description(lamp: Selection, number: int) -> bytes:
    personality = pick(lamp.config.personalities, number)
    return pack("BH", number, personality.footprint, label=personality.title)


@gets(Pid.SLOT_INFO)
def _slot_info(lamp: Selection) -> bytes:
    return b"".join(
        pack("HBH", offset, _FINE, coarse)
        if byte
        else pack("HBH", offset, _PRIMARY, _slot_id(channel))
        for offset, (channel, byte, coarse) in enumerate(_slots(lamp))
    )


@gets(Pid.SLOT_DESCRIPTION, "H")
def _slot_description(lamp: Selection, offset: int) -> bytes:
    channel, byte, _ = pick(_slots(lamp), offset, first=0)
    return pack("H", offset, label=channel.label + " fine" * bool(byte))


@gets(Pid.DEFAULT_SLOT_VALUE)
def _defaults(lamp: Selection) -> bytes:
    return b"".join(
        pack("HB", offset, channel.home.to_bytes(channel.slots, "big")[byte])
        for offset, (channel, byte, _) in enumerate(_slots(lamp))
    )
