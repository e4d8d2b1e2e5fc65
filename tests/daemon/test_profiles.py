import json
import zipfile

import jsonschema
import pygdtf
import pytest
from lxml import etree
from referencing import Registry, Resource

from tests.support import needs
from tests.support.process import lumend, sets

NASTY = '<b>&"x"</b> <&"'
FOOTPRINTS = {"rgbw16": 8, "rgbw8": 4, "full16": 11, "hsi16": 6, "cct16": 6, "xy16": 6}
FOOTPRINTS |= {"dimmer16": 2, "dimmer8": 1}


@pytest.fixture(params=[(), ('output.strings=["white"]',)], ids=["rgbw", "white"])
def fitted(request):
    return request.param


def export(folder, kind, *overrides):
    out = folder / f"profile.{kind}"
    options = sets(f"node.long_name='{NASTY}'", *overrides)
    assert lumend("profile", "export", "--format", kind, "--out", out, *options).returncode == 0
    return out


def test_gdtf_is_valid(tmp_path, fitted):
    schema = etree.XMLSchema(file=str(needs.shared("schemas/gdtf-1.2.xsd")))
    with zipfile.ZipFile(export(tmp_path, "gdtf", *fitted)) as archive:
        schema.assertValid(etree.fromstring(archive.read("description.xml")))


def test_qlcplus_is_valid(tmp_path, fitted):
    schema = etree.XMLSchema(file=str(needs.shared("schemas/qlcplus-fixture.xsd")))
    schema.assertValid(etree.parse(export(tmp_path, "qlcplus", *fitted)))


def test_ofl_is_valid(tmp_path, fitted):
    schemas = {
        p.name: json.loads(p.read_text()) for p in needs.shared("schemas/ofl").glob("*.json")
    }
    registry = Registry(retrieve=lambda uri: Resource.from_contents(schemas[uri.split("/")[-1]]))
    profile = json.loads(export(tmp_path, "ofl", *fitted).read_text())
    jsonschema.Draft7Validator(schemas["fixture.json"], registry=registry).validate(profile)


def test_pygdtf_reads_back_each_footprint_with_fine_channels_linked(tmp_path):
    fixture = pygdtf.FixtureType(str(export(tmp_path, "gdtf")))
    assert {mode.name: mode.dmx_channels_count for mode in fixture.dmx_modes} == FOOTPRINTS
    offsets = [channel.offset for channel in fixture.dmx_modes[0].dmx_channels]
    assert offsets == [[1, 2], [3, 4], [5, 6], [7, 8]] and fixture.description == NASTY


def test_the_other_formats_have_every_mode_and_keep_names_as_text(tmp_path):
    board = (needs.ROOT / "config/boards/tida-01415.toml").read_text()
    board = board.replace('"TIDA-01415"', f"'{NASTY}'").replace("measurements =", "#")
    (tmp_path / "board.toml").write_text(board)
    own = f"output.board={tmp_path / 'board.toml'}"
    root = etree.parse(export(tmp_path, "qlcplus", own)).getroot()
    assert {mode.get("Name"): len(mode) for mode in root.iter("{*}Mode")} == FOOTPRINTS
    profile = json.loads(export(tmp_path, "ofl", own).read_text())
    assert {mode["name"]: len(mode["channels"]) for mode in profile["modes"]} == FOOTPRINTS
    assert root.findtext("{*}Model") == profile["name"] == f"{NASTY} RGBW"
