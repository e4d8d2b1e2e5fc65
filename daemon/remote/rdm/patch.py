"""Parameters for patching: address, personalities and what each slot does."""

from lumend.config.parameters import Parameter
from lumend.protocols.rdm import Pid

from ...roles import Device
from .table import Change, gets, pack, pick, sets

_PRIMARY, _FINE = 0, 1
_UNUSED = Parameter("unused", "Unused", "", slots=1)


def _slots(node: Device) -> list[tuple[Parameter, int, int]]:
    """For each slot: its parameter, which of that one's bytes it is, and its coarse slot."""
    personality = node.config.personality
    return [
        (personality.parameters[slot[0]], slot[1], personality.offsets[slot[0]])
        if slot
        else (_UNUSED, 0, 0)
        for slot in personality.slots
    ]


@gets(Pid.DMX_START_ADDRESS)
def _address(node: Device) -> bytes:
    return pack("H", node.config.dmx.address)


@sets(Pid.DMX_START_ADDRESS, "H")
def _set_address(node: Device, address: int) -> Change:
    return Change({"dmx.address": address})


@gets(Pid.DMX_PERSONALITY)
def _personality(node: Device) -> bytes:
    personalities = node.config.personalities
    return pack("BB", personalities.index(node.config.personality) + 1, len(personalities))


@sets(Pid.DMX_PERSONALITY, "B")
def _set_personality(node: Device, number: int) -> Change:
    return Change({"dmx.personality": pick(node.config.personalities, number).name})


@gets(Pid.DMX_PERSONALITY_DESCRIPTION, "B")
def _personality_description(node: Device, number: int) -> bytes:
    personality = pick(node.config.personalities, number)
    return pack("BH", number, personality.footprint, label=personality.title)


@gets(Pid.SLOT_INFO)
def _slot_info(node: Device) -> bytes:
    return b"".join(
        pack("HBH", offset, _FINE, coarse)
        if byte
        else pack("HBH", offset, _PRIMARY, parameter.rdm_id)
        for offset, (parameter, byte, coarse) in enumerate(_slots(node))
    )


@gets(Pid.SLOT_DESCRIPTION, "H")
def _slot_description(node: Device, offset: int) -> bytes:
    parameter, byte, _ = pick(_slots(node), offset, first=0)
    return pack("H", offset, label=parameter.label + " fine" * byte)


@gets(Pid.DEFAULT_SLOT_VALUE)
def _defaults(node: Device) -> bytes:
    return b"".join(
        pack("HB", offset, parameter.home.to_bytes(parameter.slots, "big")[byte])
        for offset, (parameter, byte, _) in enumerate(_slots(node))
    )
