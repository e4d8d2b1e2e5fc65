"""`lumend discover`: the Art-Net nodes and their RDM devices. `lumend rig list` says more."""

import json
from argparse import Namespace

from ..system.processes import async_runner
from .files import config_of
from .rig.fixtures import Fixture, overlaps
from .rig.link import open_link
from .rig.survey import art_net_fixtures


def discover(arguments: Namespace) -> None:
    async def find() -> list[Fixture]:
        async with open_link(config_of(arguments)) as link:
            return await art_net_fixtures(link, arguments.to, arguments.seconds)

    with async_runner() as runner:
        fixtures = runner.run(find())
    clashes = [
        [other.uid if other.ip == fixture.ip else other.ip for other in others]
        for fixture, others in zip(fixtures, overlaps(fixtures), strict=True)
    ]
    if arguments.json:
        rows = [
            {"ip": f.ip, "name": f.name, "long_name": f.long_name, "universe": f.artnet_universe}
            | {"address": f.address, "footprint": f.footprint, "uid": f.uid, "overlaps": others}
            | {"label": f.label, "in_use": f.universes_in_use}
            for f, others in zip(fixtures, clashes, strict=True)
        ]
        return print(json.dumps(rows, indent=2))
    if not fixtures:
        return print("no Art-Net node answered; is this machine on the same subnet?")
    print(f"{'node':16}{'name':19}{'universe':>8}  {'slots':9}{'RDM UID':15}label")
    for f, others in zip(fixtures, clashes, strict=True):
        universe = "-" if f.artnet_universe is None else f.artnet_universe
        if [*f.universes_in_use] == ["sACN"]:
            universe = f"sACN {f.sacn_universe}"
        notes = f.label, others and f"OVERLAPS {', '.join(map(str, others))}"
        line = f"{f.ip:16}{f.name:19}{universe:>8}  {f.slots:9}{f.uid or '':15}"
        print((line + "  ".join(str(note) for note in notes if note)).rstrip())
