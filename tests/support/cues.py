"""Sending looks to a node in this process."""

from .wire import art_dmx, capture, pairs, sacn


def show(rig, *values):
    rig.artnet(art_dmx(pairs(*values)))
    return rig.levels


def show_of(path, *timed_reds):
    path.write_bytes(capture((t, art_dmx(pairs(red, 5, 5, 5))) for t, red in timed_reds))
    return f"show.file={path}"


class Desk:
    def __init__(self, rig, **defaults):
        self._rig, self._defaults, self._sequence = rig, defaults, 0

    def send(self, slots, **options):
        self._sequence += 1
        return self._rig.sacn(sacn(slots, sequence=self._sequence, **self._defaults | options))

    def red(self, value, **options):
        return self.send(pairs(value, 0, 0, 0), **options)[0]

    def hold(self, value, seconds):
        for _ in range(round(seconds * 10)):
            self._rig.wait(0.1)
            shown = self.red(value)
        return shown


def studio(intensity=255, cct=38, crossfade=0, rgb=(0, 0, 0), strobe=0, preset=0, control=0):
    return art_dmx(bytes([intensity, cct, 0, crossfade, *rgb, strobe, preset, control]))


def hold(rig, seconds, **slots):
    for _ in range(round(10 * seconds)):
        rig.artnet(studio(**slots))
        rig.wait(0.1)
