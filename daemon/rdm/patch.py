"""Parameters for patching: address, personalities and what each slot does."""

from lumend.config.personalities import Parameter
from lumend.protocols.rdm import Pid

from ..roles import Device
from .table import Change, gets, pack, pick, sets

_PRIMARY, _FINE = 0, 1
_UNDEFINED = 0xFFFF
_SLOT_IDS = {  # E1.20, table C-2
    "intensity": 0x0001,
    "red": 0x0205,
    "green": 0x0206,
    "blue": 0x0207,
    "cct": 0x0208,
    "white": 0x0212,
    "strobe": 0x0404,
}


def _slots(node: Device) -> list[tuple[Parameter, int]]:
    """For each slot, its parameter and which of that parameter's bytes it is."""
    return [(p, byte) for p in node.config.personality.parameters for byte in range(p.slots)]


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
        pack("HBH", offset, _FINE, offset - 1)
        if byte
        else pack("HBH", offset, _PRIMARY, _SLOT_IDS.get(parameter.name, _UNDEFINED))
        for offset, (parameter, byte) in enumerate(_slots(node))
    )


@gets(Pid.SLOT_DESCRIPTION, "H")
def _slot_description(node: Device, offset: int) -> bytes:
    parameter, byte = pick(_slots(node), offset, first=0)
    return pack("H", offset, label=parameter.label + " fine" * byte)


@gets(Pid.DEFAULT_SLOT_VALUE)
def _defaults(node: Device) -> bytes:
    return b"".join(
        pack("HB", offset, parameter.home.to_bytes(parameter.slots, "big")[byte])
        for offset, (parameter, byte) in enumerate(_slots(node))
    )
