"""QLC+ with no screen, running a show on lumend's exported profile."""

import os

from tests.support import needs
from tests.support.process import lumend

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
   <Manufacturer>lumend</Manufacturer><Model>TIDA-01415 RGBW</Model><Mode>rgbw16</Mode>
   <ID>0</ID><Name>lumend</Name><Universe>0</Universe><Address>0</Address><Channels>1</Channels>
  </Fixture>
  <Function ID="0" Type="Scene" Name="Fade">
   <Speed FadeIn="{fade_ms}" FadeOut="0" Duration="0"/>
   <FixtureVal ID="0">{values}</FixtureVal>
  </Function>
 </Engine>
</Workspace>
"""


def qlcplus(processes, host, home, slots, fade_ms, line=0, parameters=""):
    """Fade to `slots` on Art-Net universe 0. Lines are the host's addresses, in order."""
    needs.program("qlcplus")
    (home / ".qlcplus/fixtures").mkdir(parents=True)
    profile = home / ".qlcplus/fixtures/lumend.qxf"
    lumend("profile", "export", "--format", "qlcplus", "--out", profile, check=True)
    parameters = f'<PluginParameters outputUni="0" {parameters}/>'
    (home / "show.qxw").write_text(
        _WORKSPACE.format(
            output=f'<Output Plugin="ArtNet" Line="{line}">{parameters}</Output>',
            fade_ms=fade_ms,
            values=",".join(f"{k},{value}" for k, value in enumerate(slots)),
        )
    )
    # QLC+ finds its folder through the user database, so a private mount stands in for it.
    private = 'mount --bind "$0" ~root && exec qlcplus --nowm --nogui -d 0 -p -o ~root/show.qxw'
    return processes.start(
        ["unshare", "--mount", "sh", "-c", private, home],
        host,
        env=os.environ | {"QT_QPA_PLATFORM": "offscreen"},
    )
