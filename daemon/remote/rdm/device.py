"""Parameters that say what the device is."""

import unicodedata

from lumend.config.head_keys import head_and_key
from lumend.protocols.dmx import fit_text, text_of
from lumend.protocols.rdm import NackReason, Pid

from ...identity import MANUFACTURER, VERSION, VERSION_NUMBER, model_id_of, model_of
from ...node import Selection
from .sensors import sensors_of
from .table import HANDLERS, MAX_LABEL_BYTES, Change, Nack, gets, number_of, pack, pick, sets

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
def _supported(lamp: Selection) -> bytes:
    return b"".join(pack("H", pid) for pid in sorted(HANDLERS.keys() - _REQUIRED))


@gets(Pid.DEVICE_INFO)
def _info(lamp: Selection) -> bytes:
    config = lamp.config
    return pack(
        "HHHIHBBHHB",
        _RDM_1_0,
        model_id_of(config),
        _FIXTURE_FIXED,
        VERSION_NUMBER,
        config.personality.footprint,
        number_of(config),
        len(config.personalities),
        config.dmx.address,
        0,  # sub-devices
        len(sensors_of(lamp)),
    )


@gets(Pid.PRODUCT_DETAIL_ID_LIST)
def _details(lamp: Selection) -> bytes:
    return pack("HH", _DETAIL_LED, _DETAIL_PWM)


@gets(Pid.DEVICE_MODEL_DESCRIPTION)
def _model(lamp: Selection) -> bytes:
    return pack("", label=model_of(lamp.config))


@gets(Pid.MANUFACTURER_LABEL)
def _manufacturer(lamp: Selection) -> bytes:
    return pack("", label=MANUFACTURER)


@gets(Pid.SOFTWARE_VERSION_LABEL)
def _version(lamp: Selection) -> bytes:
    return pack("", label=VERSION)


@gets(Pid.DEVICE_LABEL)
def _label(lamp: Selection) -> bytes:
    return fit_text(lamp.config.node.label, MAX_LABEL_BYTES)


@sets(Pid.DEVICE_LABEL, None)
def _set_label(lamp: Selection, label: bytes) -> Change:
    text = text_of(label)
    # Either would not read back as it was sent.
    if "\ufffd" in text or not unicodedata.is_normalized("NFC", text):
        raise Nack(NackReason.DATA_OUT_OF_RANGE)
    return Change({"node.label": text})


def _remote_keys(lamp: Selection) -> list[str]:
    """What has been set on this fixture. The settings that heads share count as the first's."""
    keys = lamp.node.settings.remote_keys
    if not lamp.number:
        return keys
    return [key for number, key in map(head_and_key, keys) if number == lamp.number]


@gets(Pid.FACTORY_DEFAULTS)
def _is_default(lamp: Selection) -> bytes:
    return pack("B", not _remote_keys(lamp))


@sets(Pid.FACTORY_DEFAULTS)
def _reset(lamp: Selection) -> Change:
    return Change(dict.fromkeys(_remote_keys(lamp)))


@gets(Pid.DEVICE_HOURS)
def _hours(lamp: Selection) -> bytes:
    return pack("I", min(max(lamp.node.settings.seconds_run // 3600, 0), 0xFFFFFFFF))


@gets(Pid.DEVICE_POWER_CYCLES)
def _power_cycles(lamp: Selection) -> bytes:
    return pack("I", min(lamp.node.health.power_cycles, 0xFFFFFFFF))


@gets(Pid.IDENTIFY_DEVICE)
def _identifying(lamp: Selection) -> bytes:
    return pack("B", lamp.first.identify.is_on)


@sets(Pid.IDENTIFY_DEVICE, "B")
def _identify(lamp: Selection, state: int) -> bytes:
    for head in lamp.heads:
        head.identify.switch(pick((False, True), state, first=0))
    return b""
