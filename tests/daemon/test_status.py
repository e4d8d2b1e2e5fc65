from lumend.daemon.status import status_of
from tests.support.rig import Rig


def test_it_follows_each_change_of_config_and_each_node_has_its_own():
    node, other = Rig().node, Rig("dmx.address=9").node
    assert [status_of(n)["settings"]["dmx.address"] for n in (node, other)] == [1, 9]
    node.change({"dmx.address": 17, "artnet.universe": 5}, "a test")
    assert [status_of(n)["settings"]["dmx.address"] for n in (node, other)] == [17, 9]
    assert status_of(node)["universes"]["Art-Net"] == 5


def test_a_caller_may_change_what_it_was_given():
    node = Rig().node
    first = status_of(node)
    first["settings"].clear()
    first["inputs"].clear()
    second = status_of(node)
    assert second["settings"]["dmx.address"] == 1 and second["inputs"] == ["Art-Net", "sACN"]
