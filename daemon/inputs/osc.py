"""OSC: the lamp's own look, named channels, raw slots and commands.

docs/network.md lists the addresses.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from pythonosc.osc_message import OscMessage, ParseError
from pythonosc.osc_message_builder import build_msg

from lumend.config import ConfigError
from lumend.config.channels import PRESETS, Attribute
from lumend.config.errors import shown
from lumend.protocols.dmx import UNIVERSE_SLOTS
from lumend.protocols.errors import MalformedPacket

from ..clock import RateLimit
from .merger import Merger
from .osc_looks import change_for, count_of
from .osc_patterns import is_pattern, matches
from .osc_scale import Scale, Share, numbers_of
from .receiver import ONLY_LEVELS, OscCommands, Port, Receiver
from .source import Source
from .universe import Universe

PREFIX = "/lumend/"
REPLIES_PER_S, REPLY_BURST = 20, 40
MAX_BUNDLE_DEPTH = 8
MAX_PATTERNS = 8
"""The most address patterns in one packet."""

_OF_A_HEAD = re.compile(PREFIX + r"head/([0-9]{1,3})/")
_BUNDLE, _BUNDLE_HEADER_BYTES = b"#bundle\0", 16
_COMMANDS = (
    "status",
    "release",
    "identify",
    "slots",
    "recall",
    "store",
    "toggle",
    "trigger",
    "fade",
)
_MOST_SENDERS, _MAX_FADE_S, _SLOWEST_FADER_S = 64, 3600, 0.1
_BY_CHART = Attribute.PRESET, Attribute.SETTING
"""For channels with these attributes, an integer is the slot's own value, as in the chart."""
_GROUPS = {
    "rgb": ("red", "green", "blue"),
    "rgbw": ("red", "green", "blue", "white"),
    "xy": ("x", "y"),
}


def _elements(packet: bytes, depth: int = 0) -> Iterator[bytes]:
    """Bundles are opened here, as python-osc trusts their sizes. Time tags are ignored."""
    if not packet.startswith(_BUNDLE):
        yield packet
        return
    at = _BUNDLE_HEADER_BYTES
    while at < len(packet):
        end = at + 4 + int.from_bytes(packet[at : at + 4], "big")
        if end > len(packet) or depth >= MAX_BUNDLE_DEPTH:
            raise MalformedPacket("bad bundle")
        yield from _elements(packet[at + 4 : end], depth + 1)
        at = end


def _parsed(element: bytes) -> tuple[OscMessage, bytes]:
    """One message, and its arguments' type tags."""
    address, _, rest = element.partition(b"\0")
    tags = rest.lstrip(b"\0").partition(b"\0")[0]
    if tags.strip(b",ifdhbsrTFN"):  # python-osc would log these, and misread what follows
        raise MalformedPacket("wrong type")
    # python-osc pads a number that was cut short, which would make a level of it.
    words = len(address) // 4 + len(tags) // 4 + 2 + sum(map(tags.count, b"ifbsrddhh"))
    if tags and len(element) < 4 * words:
        raise MalformedPacket("truncated")
    try:
        return OscMessage(element), tags[1:]
    except (ParseError, ValueError):
        raise MalformedPacket("not OSC") from None


def _arguments(message: OscMessage, tags: bytes) -> list[Any]:
    """A message's arguments.

    True and false become 1.0 and 0.0, and a colour its red, green and blue.
    """
    arguments: list[Any] = []
    for tag, value in zip(tags, message.params, strict=False):
        if tag == ord("r"):
            arguments += [Share(byte / 255) for byte in (value & 0xFFFFFFFF).to_bytes(4, "big")[:3]]
        else:
            arguments.append(Share(value) if isinstance(value, bool) else value)
    return arguments


@dataclass
class _Sender:
    """What is remembered of one sender."""

    scales: dict[int, Scale] = field(default_factory=dict)
    heard_at: float = 0.0
    fade_s: float = 0.0
    xy: Sequence[float] = 0.3127, 0.329
    by_hand: dict[tuple[Merger, str], float] = field(default_factory=dict)
    """The positions that it gave channels while they set the own look. They count if it merges."""
    moves: dict[str, tuple[float, list[Any]]] = field(default_factory=dict)
    """When each address last set the own look, and to what."""

    def smoothing_s(
        self, name: str, arguments: list[Any], now: float, setting: str | float
    ) -> float:
        """The fade for a message that gives none. With `auto`, a fader's steps are filled in."""
        (at, before), self.moves[name] = self.moves.get(name, (now, [])), (now, arguments)
        if setting != "auto":
            return 0.0 if isinstance(setting, str) else setting / 1000
        numbers = [each for each in (*before, *arguments) if not isinstance(each, str)]
        if not numbers or len(numbers) != 2 * len(before) or now - at > _SLOWEST_FADER_S:
            return 0.0
        scale = 1 if max(numbers) <= 1 else max(255, *numbers)
        is_a_step = all(abs(a - b) <= scale / 10 for a, b in zip(before, arguments, strict=True))
        return (now - at) * is_a_step


class OscReceiver(Receiver):
    protocol = "OSC"

    def __init__(self, universe: Universe, commands: OscCommands | None) -> None:
        """Without `commands`, it takes only levels."""
        super().__init__(universe)
        self._commands = commands
        self._head: int | None = None  # that which the message in hand names
        self._replies = RateLimit(REPLIES_PER_S, REPLY_BURST)
        self._senders: dict[str, _Sender] = {}
        self._last_told = ""

    def handle(self, data: bytes, sender: str, port: Port | None) -> None:
        try:
            elements = list(_elements(data))
        except MalformedPacket as error:
            return self.drop(str(error))
        known = self._senders[sender] = self._senders.pop(sender, _Sender())
        if self.clock.now - known.heard_at > self.config.osc.timeout_s:
            known.scales.clear()  # it may be another program by now
        known.heard_at = self.clock.now
        if len(self._senders) > _MOST_SENDERS:
            del self._senders[next(iter(self._senders))]
        patterns = 0
        for element in elements:
            address = ""
            try:
                message, tags = _parsed(element)
                arguments, addresses = _arguments(message, tags), [self._less_head(message.address)]
                if is_pattern(message.address):
                    if (patterns := patterns + 1) > MAX_PATTERNS:
                        raise MalformedPacket("too many patterns")
                    addresses = self._matching(addresses[0], len(arguments))
                for address in addresses:
                    self._message(address, arguments, sender, port)
            except MalformedPacket as error:
                self.drop(str(error))
                if address.startswith(PREFIX):
                    self._tell(f"{sender} sends {shown(address)}, which is dropped: {error}")

    def _less_head(self, address: str) -> str:
        """Note which head an address names, and return it as it would be for all."""
        match = _OF_A_HEAD.match(address)
        self._head = int(match[1]) if match else None
        if self._head is not None and not 1 <= self._head <= len(self.universe.mergers):
            raise MalformedPacket("no such head")
        return PREFIX + address[match.end() :] if match else address

    @property
    def _mergers(self) -> Sequence[Merger]:
        return (
            self.universe.mergers[self._head - 1 : self._head]
            if self._head
            else self.universe.mergers
        )

    def _tell(self, news: str) -> None:
        if news != self._last_told:
            self._last_told = news
            self.health.log.warning("OSC: %s", news)

    def _shares(self, sender: str, usual_top: int, arguments: list[Any], count: int) -> list[float]:
        scale = self._senders[sender].scales.setdefault(usual_top, Scale(usual_top))
        shares = scale.shares_of(numbers_of(arguments, count, 0, 255))
        if scale.has_guessed:
            scale.has_guessed = False
            self._tell(f"{sender} has not shown whether its 1 is full, so it is taken as 1 of 255")
        return shares

    def _matching(self, pattern: str, count: int) -> list[str]:
        """The addresses that a pattern reaches, of those that take so many arguments.

        A command must be named in full, so that `/lumend/*` sets levels and does nothing else.
        """
        mergers, last = self._mergers, pattern.rpartition("/")[2]
        own = dict.fromkeys(name for merger in mergers for name in merger.personality.names)
        names = [name for name in _COMMANDS if name == last]
        names += [
            g for g, parts in _GROUPS.items() if len(parts) == count and set(parts) <= set(own)
        ]
        if count == 1:
            slots = {m.address + k for m in mergers for k in range(m.personality.footprint)}
            names += [*own, *(f"slot/{slot}" for slot in sorted(slots))]
        if found := [PREFIX + name for name in names if matches(pattern, PREFIX + name)]:
            return found
        raise MalformedPacket("unknown address")

    def _message(self, address: str, arguments: list[Any], sender: str, port: Port | None) -> None:
        name, commands = address.removeprefix(PREFIX), self._commands
        if name == address:
            raise MalformedPacket("unknown address")
        if name == "release":
            self._senders[sender] = _Sender()
            self.universe.remove([s for s in self.sources() if s.address == sender], "released")
        elif name == "slots" or name.startswith("slot/"):
            self._set(
                sender, {m: self._from_slots(m, name, arguments, sender) for m in self._mergers}
            )
        elif name not in _COMMANDS:
            self._named(name, arguments, sender)
        elif name == "fade":
            self._senders[sender].fade_s = numbers_of(arguments, 1, 0, _MAX_FADE_S)[0]
        elif commands is None:
            self.drop(ONLY_LEVELS)
        elif name == "status":
            self._status(commands, port)
        elif name == "identify":
            commands.identify(self._head, bool(numbers_of(arguments or [1], 1, 0, 1)[0]))
        else:
            self._command(commands, name, arguments, sender)

    def _command(self, commands: OscCommands, name: str, arguments: list[Any], sender: str) -> None:
        head, who, count = self._head, f"OSC from {sender}", int(name in ("store", "recall"))
        arguments, fade_s = self._less_fade(arguments, count, sender)
        if (number := sum(numbers_of(arguments, count, int(name == "store"), PRESETS[-1]))) % 1:
            raise MalformedPacket("out of range")
        try:
            if name == "store":
                commands.store(head, int(number), who)
            elif name == "recall":
                commands.recall(head, int(number), fade_s, who)
            elif name == "toggle":
                commands.toggle(head, fade_s, who)
            else:
                commands.trigger(head)
        except ConfigError:
            raise MalformedPacket("empty preset" if name == "recall" else "refused") from None

    def _less_fade(self, arguments: list[Any], count: int, sender: str) -> tuple[list[Any], float]:
        """An address's own arguments, and its fade time: one more, or else the sender's."""
        if len(arguments) != count + 1:
            return arguments, self._senders[sender].fade_s
        return arguments[:count], numbers_of(arguments[count:], 1, 0, _MAX_FADE_S)[0]

    def _named(self, name: str, arguments: list[Any], sender: str) -> None:
        """A channel merges with a console's. With no console, a look's part sets the own look."""
        config, known, names = self.config, self._senders[sender], _GROUPS.get(name, (name,))
        count, merged, looks = count_of(name, config), {}, {}
        arguments, fade_s = (
            (arguments, 0.0) if count is None else self._less_fade(arguments, count, sender)
        )
        is_a_console = config.osc.console or config.node.locked
        for merger in self._mergers:
            number = self.universe.mergers.index(merger) + 1
            has_channel = set(names) <= set(merger.personality.names) and (
                count is None or not any(isinstance(a, str) for a in arguments)
            )
            if has_channel and (is_a_console or merger.has_signal or count is None):
                merged[merger] = self._from_names(merger, names, arguments, sender)
            elif count is not None and not is_a_console:
                shares = lambda given, n: self._shares(sender, 1, given, n)  # noqa: E731
                looks[number] = change_for(
                    name, arguments, shares, config.heads[number - 1], known.xy
                )
                known.xy = looks[number].get("xy", known.xy)
                for k, value in (
                    self._from_names(merger, names, arguments, sender).items()
                    if has_channel
                    else ()
                ):
                    channel = merger.personality.channels[k]
                    known.by_hand[merger, channel.name] = value / channel.top
        if not (merged or looks):
            raise MalformedPacket("not in this personality")
        if merged:
            self._set(sender, merged)
        if looks and self._commands is None:
            return self.drop(ONLY_LEVELS)
        if looks and not fade_s:
            fade_s = known.smoothing_s(name, arguments, self.clock.now, config.dmx.smoothing)
        try:
            for number, change in looks.items():
                assert self._commands
                self._commands.change_look(number, change, fade_s, f"OSC from {sender}")
        except ConfigError:
            raise MalformedPacket("refused") from None
        self.health.frames[self.protocol] += not merged

    def _from_names(
        self, merger: Merger, names: tuple[str, ...], arguments: list[Any], sender: str
    ) -> dict[int, int]:
        personality = merger.personality
        indices = [personality.names.index(name) for name in names]
        first = personality.channels[indices[0]]
        low, high = (0, 1) if first.has_ranges else first.main.physical
        if first.attribute in _BY_CHART and all(type(a) is int for a in arguments):
            high = first.top
        elif (low, high) == (0, 1) and first.attribute not in _BY_CHART:
            arguments = self._shares(sender, 1, arguments, len(names))
        if (
            first.attribute is Attribute.CCT_K
            and numbers_of(arguments, 1, 0, max(low, high))[0] <= 1
        ):
            low, high = 0, 1  # a fader, not kelvin
        values = {}
        for index, number in zip(
            indices, numbers_of(arguments, len(names), low, high), strict=True
        ):
            channel = personality.channels[index]
            value = round((number - low) / (high - low) * channel.top)
            values[index] = max(value, 1) if channel.is_centred else value  # 0 would be neutral
        return values

    def _from_slots(
        self, merger: Merger, name: str, arguments: list[Any], sender: str
    ) -> dict[int, int]:
        first = "1" if name == "slots" else name.removeprefix("slot/")
        if not (first.isascii() and first.isdigit() and 1 <= int(first[:9]) <= UNIVERSE_SLOTS):
            raise MalformedPacket("unknown address")
        if len(arguments) == 1 and isinstance(arguments[0], bytes):
            slots = list(arguments[0])
        else:
            slots = [round(255 * s) for s in self._shares(sender, 255, arguments, len(arguments))]
        source, values = self.universe.sources.get(f"{self.protocol} {sender}"), {}
        for index, places in enumerate(merger.personality.places):
            pair = bytearray(
                ((merger.offers[source].values[index] if source else 0) or 0).to_bytes(
                    len(places), "big"
                )
            )
            for byte, offset in enumerate(places):
                if 0 <= (at := merger.address + offset - int(first)) < len(slots):
                    pair[byte] = slots[at]
                    values[index] = int.from_bytes(pair, "big")
        return values

    def _set(self, sender: str, values: dict[Merger, dict[int, int]]) -> None:
        if not any(values.values()):
            raise MalformedPacket("outside the footprint")
        key = f"{self.protocol} {sender}"
        source = self.universe.sources.get(key)
        if source is None:
            source = Source(self.protocol, key, sender, self.config.osc.timeout_s)
            if not self.admit(source):
                return
            for (merger, name), position in self._senders[sender].by_hand.items():
                if name in merger.personality.names and merger in values and not merger.has_signal:
                    index = merger.personality.names.index(name)
                    values[merger].setdefault(
                        index, round(position * merger.personality.channels[index].top)
                    )
            self._senders[sender].by_hand.clear()
        self.health.frames[self.protocol] += 1
        self.universe.heard(source)
        for merger, own in values.items():
            for index, value in own.items():
                merger.set_value(source, index, value)

    def _status(self, commands: OscCommands, port: Port | None) -> None:
        if not self._replies.take(self.clock.now):
            raise MalformedPacket("too many requests")
        if path := port and port.return_path():
            path.send(build_msg(PREFIX + "status", [*commands.status(self._head)]).dgram)
