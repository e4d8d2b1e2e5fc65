"""QLC+ with no screen, running a show on lumend's exported profile."""

import os

from tests.support import needs
from tests.support.process import lumend, sets

OURS = "lumend", "TIDA-01415 RGBW", "rgbw16"

# The workspace claims one channel, so eight come out only if QLC+ has loaded the profile.
_WORKSPACE = """<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE Workspace>
<Workspace xmlns="http://www.qlcplus.org/Workspace">
 <Creator><Name>Q Light Controller Plus</Name><Version>4.12.6</Version></Creator>
 <Engine Autostart="0">
  <InputOutputMap>
   <Universe Name="Universe 1" ID="0">{output}</Universe>
  </InputOutputMap>
  <Fixture>
   <Manufacturer>{maker}</Manufacturer><Model>{model}</Model><Mode>{mode}</Mode>
   <ID>0</ID><Name>lumend</Name><Universe>0</Universe><Address>0</Address><Channels>1</Channels>
  </Fixture>
{functions}
 </Engine>
</Workspace>
"""


_SCENE = """
  <Function ID="0" Type="Scene" Name="Fade">
   <Speed FadeIn="{fade_ms}" FadeOut="0" Duration="0"/>
   <FixtureVal ID="0">{values}</FixtureVal>
  </Function>
"""
_MATRIX = """
  <FixtureGroup ID="0">
   <Name>Cells</Name><Size X="{count}" Y="1"/>{heads}
  </FixtureGroup>
  <Function ID="2" Type="Scene" Name="Masters"><FixtureVal ID="0">{masters}</FixtureVal></Function>
  <Function ID="0" Type="Collection" Name="Both"><Step Number="0">1</Step><Step Number="1">2</Step>
  </Function>
  <Function ID="1" Type="RGBMatrix" Name="Colour">
   <Speed FadeIn="0" FadeOut="0" Duration="1000"/>
   <Direction>Forward</Direction><RunOrder>Loop</RunOrder>
   <Algorithm Type="Plain"/><DimmerControl>1</DimmerControl>
   <MonoColor>{argb}</MonoColor><ControlMode>RGB</ControlMode><FixtureGroup>0</FixtureGroup>
  </Function>
"""


def painted(rgb, heads, master=0):
    """QLC+'s pixel mapper, which finds the colours' channels in the profile by itself."""
    listed = "".join(
        f'<Head X="{x}" Y="0" Fixture="0">{head}</Head>' for x, head in enumerate(heads)
    )
    return _MATRIX.format(
        count=len(heads), heads=listed, masters=f"{master},255", argb=0xFF000000 | rgb
    )


def qlcplus(processes, host, home, slots, fade_ms, line=0, parameters=""):
    """Fade to `slots` on Art-Net universe 0. Lines are the host's addresses, in order."""
    values = ",".join(f"{k},{value}" for k, value in enumerate(slots))
    scene = _SCENE.format(fade_ms=fade_ms, values=values)
    return running(processes, host, home, scene, line=line, parameters=parameters)


def running(processes, host, home, functions, *overrides, fixture=OURS, line=0, parameters=""):
    """`fixture` is a maker, a model and a mode. lumend's is exported with the `overrides`."""
    needs.program("qlcplus")
    (home / ".qlcplus/fixtures").mkdir(parents=True)
    export = "profile", "export", "--format", "qlcplus", *sets(*overrides)
    lumend(*export, "--out", home / ".qlcplus/fixtures/lumend.qxf", check=True)
    parameters = f'<PluginParameters outputUni="0" {parameters}/>'
    (home / "show.qxw").write_text(
        _WORKSPACE.format(
            output=f'<Output Plugin="ArtNet" Line="{line}">{parameters}</Output>',
            functions=functions,
            **dict(zip(("maker", "model", "mode"), fixture, strict=True)),
        )
    )
    # QLC+ finds its folder through the user database, so a private mount stands in for it.
    private = 'mount --bind "$0" ~root && exec qlcplus --nowm --nogui -d 0 -p -o ~root/show.qxw'
    return processes.start(
        ["unshare", "--mount", "sh", "-c", private, home],
        host,
        env=os.environ | {"QT_QPA_PLATFORM": "offscreen"},
    )
