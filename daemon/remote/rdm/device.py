"""Parameters that say what the device is."""

import unicodedata

from lumend.protocols.dmx import fit_text, text_of
from lumend.protocols.rdm import NackReason, Pid

from ...identity import MANUFACTURER, VERSION, VERSION_NUMBER, model_id_of, model_of
from ...node import Node
from .sensors import sensors_of
from .table import HANDLERS, MAX_LABEL_BYTES, Change, Nack, gets, pack, pick, sets

_RDM_1_0 = 0x0100
_FIXTURE_FIXED = 0x0101
_DETAIL_LED, _DETAIL_PWM = 0x0004, 0x0403
# Every responder has these, so E1.20 leaves them out of the list.
_REQUIRED = {
    Pid.SUPPORTED_PARAMETERS,
    Pid.PARAMETER_DESCRIPTION,
    Pid.DEVICE_INFO,
    Pid.SOFTWARE_VERSION_LABEL,
    Pid.DMX_START_ADDRESS,
    Pid.IDENTIFY_DEVICE,
}


@gets(Pid.SUPPORTED_PARAMETERS)
def _supported(node: Node) -> bytes:
    return b"".join(pack("H", pid) for pid in sorted(HANDLERS.keys() - _REQUIRED))


@gets(Pid.DEVICE_INFO)
def _info(node: Node) -> bytes:
    config = node.config
    return pack(
        "HHHIHBBHHB",
        _RDM_1_0,
        model_id_of(config),
        _FIXTURE_FIXED,
        VERSION_NUMBER,
        config.personality.footprint,
        config.personalities.index(config.personality) + 1,
        len(config.personalities),
        config.dmx.address,
        0,  # sub-devices
        len(sensors_of(node)),
    )


@gets(Pid.PRODUCT_DETAIL_ID_LIST)
def _details(node: Node) -> bytes:
    return pack("HH", _DETAIL_LED, _DETAIL_PWM)


@gets(Pid.DEVICE_MODEL_DESCRIPTION)
def _model(node: Node) -> bytes:
    return pack("", label=model_of(node.config))


@gets(Pid.MANUFACTURER_LABEL)
def _manufacturer(node: Node) -> bytes:
    return pack("", label=MANUFACTURER)


@gets(Pid.SOFTWARE_VERSION_LABEL)
def _version(node: Node) -> bytes:
    return pack("", label=VERSION)


@gets(Pid.DEVICE_LABEL)
def _label(node: Node) -> bytes:
    return fit_text(node.config.node.label, MAX_LABEL_BYTES)


@sets(Pid.DEVICE_LABEL, None)
def _set_label(node: Node, label: bytes) -> Change:
    text = text_of(label)
    # Either would not read back as it was sent.
    if "\ufffd" in text or not unicodedata.is_normalized("NFC", text):
        raise Nack(NackReason.DATA_OUT_OF_RANGE)
    return Change({"node.label": text})


@gets(Pid.FACTORY_DEFAULTS)
def _is_default(node: Node) -> bytes:
    return pack("B", not node.settings.remote_keys)


@sets(Pid.FACTORY_DEFAULTS)
def _reset(node: Node) -> Change:
    return Change(dict.fromkeys(node.settings.remote_keys))


@gets(Pid.DEVICE_HOURS)
def _hours(node: Node) -> bytes:
    return pack("I", min(max(node.settings.seconds_run // 3600, 0), 0xFFFFFFFF))


@gets(Pid.DEVICE_POWER_CYCLES)
def _power_cycles(node: Node) -> bytes:
    return pack("I", min(node.health.power_cycles, 0xFFFFFFFF))


@gets(Pid.IDENTIFY_DEVICE)
def _identifying(node: Node) -> bytes:
    return pack("B", node.head.identify.is_on)


@sets(Pid.IDENTIFY_DEVICE, "B")
def _identify(node: Node, state: int) -> bytes:
    node.head.identify.switch(pick((False, True), state, first=0))
    return b""
