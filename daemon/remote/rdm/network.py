"""lumend's own parameters, for what RDM has none."""

import math

from lumend.protocols.dmx import fit_text
from lumend.protocols.rdm import NackReason, Pid

from ...inputs.source import ARTNET, SACN
from ...node import Selection
from ...state.settings import SAVING
from .table import HANDLERS, MAX_LABEL_BYTES, Change, Nack, gets, number_of, pack, pick, sets

_BYTE, _WORD = (1, 0x03), (2, 0x05)  # a size and a data type of E1.20's table A-15
_PATCH, _TEXT = (7, 0x00), (MAX_LABEL_BYTES, 0x02)
_GET, _GET_AND_SET = 0x01, 0x03
_DESCRIPTIONS: dict[int, tuple[tuple[int, int], int, int, int, str]] = {
    Pid.SACN_UNIVERSE: (_WORD, 1, 63999, 1, "sACN universe"),
    Pid.INPUTS_IN_USE: (_BYTE, 0, 3, 3, "In use: 1 Art-Net, 2 sACN"),
    Pid.PANEL_PORT: (_WORD, 0, 65535, 8654, "Web panel's port; 0 is off"),
    Pid.WHOLE_PATCH: (_PATCH, 0, 0, 0, "Universes, address, personality"),
    Pid.SAVING: (_BYTE, 0, 3, 0, "0 saved, 1 not yet, 2 failed"),
    Pid.STATE: (_TEXT, 0, 0, 0, "State"),
    Pid.SOURCE: (_TEXT, 0, 0, 0, "Source in control"),
    Pid.LEVEL: (_WORD, 0, 65535, 0, "Level of the brightest string"),
    Pid.FIXTURES: (_BYTE, 1, 16, 1, "Fixtures on this node"),
}


@gets(Pid.PARAMETER_DESCRIPTION, "H")
def _description(lamp: Selection, pid: int) -> bytes:
    if pid not in _DESCRIPTIONS:
        raise Nack(NackReason.DATA_OUT_OF_RANGE)
    kind, least, most, default, title = _DESCRIPTIONS[pid]
    commands = _GET_AND_SET if len(HANDLERS[pid]) > 1 else _GET
    return pack("H3B3x3I", pid, *kind, commands, least, most, default, label=title)


@gets(Pid.SACN_UNIVERSE)
def _universe(lamp: Selection) -> bytes:
    return pack("H", lamp.config.sacn.universe)


@sets(Pid.SACN_UNIVERSE, "H")
def _set_universe(lamp: Selection, universe: int) -> Change:
    return Change({"sacn.universe": universe})


@gets(Pid.INPUTS_IN_USE)
def _in_use(lamp: Selection) -> bytes:
    used = lamp.node.universe.in_use()
    return pack("B", (ARTNET in used) + 2 * (SACN in used))


@gets(Pid.PANEL_PORT)
def _panel_port(lamp: Selection) -> bytes:
    return pack("H", lamp.config.web.port * lamp.config.web.enabled)


@gets(Pid.WHOLE_PATCH)
def _patch(lamp: Selection) -> bytes:
    config = lamp.config
    number = number_of(config)
    return pack("HHHB", config.artnet.universe, config.sacn.universe, config.dmx.address, number)


@sets(Pid.WHOLE_PATCH, "HHHB")
def _set_patch(lamp: Selection, artnet: int, sacn: int, address: int, number: int) -> Change:
    """It is one change, so no half-made patch reaches the light."""
    name = pick(lamp.config.personalities, number).name
    values = {"artnet.universe": artnet, "sacn.universe": sacn, "dmx.address": address}
    wanted = values | {"dmx.personality": name}
    return Change({key: value for key, value in wanted.items() if value != lamp.config.get(key)})


@gets(Pid.SAVING)
def _saving(lamp: Selection) -> bytes:
    return pack("B", SAVING.index(lamp.node.settings.saving))


@gets(Pid.STATE)
def _state(lamp: Selection) -> bytes:
    return pack("", label=lamp.state)


@gets(Pid.SOURCE)
def _source(lamp: Selection) -> bytes:
    names = (source.name or source.address for source in lamp.sources_in_control())
    return fit_text(", ".join(names), MAX_LABEL_BYTES)


@gets(Pid.LEVEL)
def _level(lamp: Selection) -> bytes:
    return pack("H", min(math.ceil(65535 * max(lamp.levels, default=0)), 65535))


@gets(Pid.FIXTURES)
def _fixtures(lamp: Selection) -> bytes:
    return pack("B", len(lamp.node.config.fixtures))
