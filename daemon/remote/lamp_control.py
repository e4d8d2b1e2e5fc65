"""What a person does to the lamp, from any remote: the panel, OSC, Bluetooth or Home Assistant.

With no console, what they set is the lamp's own look. It stays, and it yields to a console. It is
saved once it has stood still for a moment, so a fader that is dragged costs one write.
"""

import logging
import math
from collections.abc import Sequence
from typing import Any

from lumend.config import ConfigError
from lumend.config.errors import Refused, mistake
from lumend.config.head_keys import key_for
from lumend.config.presets import COLOUR_KEYS, LOOK, SavedLook, revised
from lumend.config.rules import look_problem

from ..clock import Wakeup
from ..head import Head
from ..node import Node, Selection
from ..priority.standalone import OwnLook

log = logging.getLogger(__name__)

REST_S, LONGEST_UNSAVED_S = 0.5, 10.0
MAX_FADE_S = 3600.0
_FROM_ZERO = 0.5  # the intensity of a lamp that was faded right down, and is switched on


def checked(head: Head, look: object) -> SavedLook:
    """Raises `ConfigError` unless this is a look that the head can show."""
    sound: SavedLook = LOOK.check("request", "look", look)
    if problem := look_problem(head.config, sound):
        raise mistake("request", "look", look, problem)
    return sound


def changed(head: Head, look: SavedLook, change: dict[str, Any]) -> SavedLook:
    """A look with some of its parts changed. An intensity switches it on."""
    result = revised(look, {"on": True} | change if change.get("intensity") else change)
    if change.get("on") is True and not result.get("intensity", 1) and "intensity" not in change:
        result["intensity"] = 1.0 if "levels" in change else _FROM_ZERO
    if (
        change.get("on") is True
        and not change.keys() & COLOUR_KEYS
        and not any(result.get("levels", {"": 1}).values())
    ):
        result = revised(result, {"levels": None}) | head.renderer.home_look()
    is_on = result.pop("on", True)
    return checked(head, (result or {"intensity": 1.0}) | ({} if is_on is True else {"on": is_on}))


def is_on(look: SavedLook) -> bool:
    return bool(
        look.get("on", True)
        and look.get("intensity", 1)
        and any(look.get("levels", {"": 1}).values())
    )


def look_at_hand(head: Head, *, at_full: bool = True) -> SavedLook:
    """What a person's next change starts from: the light as it is, or else the own look.

    Without `at_full`, plain levels stay as they are.
    """
    own, shown = head.standalone.own_look, head.look_to_save()
    if head.merger.has_signal or not (is_on(shown) or shown is own):
        return own or head.renderer.home_look() | {"on": False}
    return with_intensity(shown) if at_full and shown is not own else shown


def with_intensity(look: SavedLook) -> SavedLook:
    """The same light, with plain levels split into an intensity and a colour at full."""
    if not (top := max(look.get("levels", {"": 0}).values())):
        return look
    colour = {name: level / top for name, level in look["levels"].items()}
    return look | {"levels": colour, "intensity": top * look.get("intensity", 1)}


class LampControl:
    """Each method that changes something raises `ConfigError` if it is refused."""

    def __init__(self, node: Node) -> None:
        self._node, self._clock = node, node.clock
        self._who, self._unsaved_since = "a person, before a restart", math.inf
        self._before_recall: dict[Head, OwnLook] = {}
        self._due = Wakeup(node.clock, self.save)

    def set(self, lamp: Selection, look: object, fade_s: float, who: str) -> None:
        """`look` may be a preset's number."""
        if type(look) is int and not any(look in head.config.presets for head in lamp.heads):
            raise Refused(f"preset {look} is empty; store a look in it first.")
        looks = [look if type(look) is int else checked(head, look) for head in lamp.heads]
        self.set_each(lamp.heads, looks, fade_s, who)

    def change(
        self,
        heads: Sequence[Head],
        change: dict[str, Any],
        fade_s: float,
        who: str,
        *,
        at_full: bool = True,
    ) -> None:
        looks = [changed(head, look_at_hand(head, at_full=at_full), change) for head in heads]
        self.set_each(heads, looks, fade_s, who)

    def toggle(self, lamp: Selection, fade_s: float, who: str) -> None:
        self.change(
            lamp.heads, {"on": not any(is_on(look_at_hand(h)) for h in lamp.heads)}, fade_s, who
        )

    def set_each(
        self, heads: Sequence[Head], looks: Sequence[OwnLook], fade_s: float, who: str
    ) -> None:
        if self._node.config.node.locked:
            raise Refused(
                "node.locked is set, so the lamp's own look can be changed only in the file."
            )
        for head, look in zip(heads, looks, strict=True):
            self._before_recall.pop(head, None)
            head.set_own_look(look)
            if not head.merger.has_signal:
                head.note_gesture(fade_s)
        self._who = who
        self.save_soon()

    def recall(self, lamp: Selection, number: int, level: float, fade_s: float, who: str) -> None:
        """Show a preset; 0 lets go. With no console it also becomes the own look, until let go."""
        for head in lamp.having_preset(number):
            head.preset.show(number, level)
            look, before = head.preset.look, self._before_recall.get(head)
            if not (head.merger.has_signal or self._node.config.node.locked):
                if look:
                    before = head.standalone.setting if before is None else before
                    self.set_each([head], [number if level == 1 else look], fade_s, who)
                    self._before_recall[head] = before
                    head.preset.show(number, level)
                elif before is not None:
                    self.set_each([head], [before], fade_s, who)
            head.manual.release()
            head.note_gesture(fade_s, is_cue=bool(number))

    def trigger(self, lamp: Selection) -> None:
        """Start the effect again from its cue, which fires a single flash."""
        if not (heads := [head for head in lamp.heads if "effect" in head.look_to_save()]):
            raise Refused("no effect is running; choose one first.")
        for head in heads:
            head.note_gesture(0, is_cue=True)

    def save_soon(self) -> None:
        self._unsaved_since = min(self._unsaved_since, now := self._clock.now)
        self._due.at(min(now + REST_S, self._unsaved_since + LONGEST_UNSAVED_S))

    def save(self) -> None:
        """Put what has been set into the settings now."""
        node, self._unsaved_since = self._node, math.inf
        heads = [head for head in node.heads if head.standalone.unsaved is not None]
        values = {key_for(h.number, "standalone.look"): h.standalone.unsaved or None for h in heads}
        try:
            if values:
                node.settings.change(values, self._who, node.configure)
        except ConfigError as error:  # such as for a gel that has been deleted meanwhile
            log.warning("the lamp's own look is not kept: %s", error)
        for head in heads:
            head.standalone.unsaved = None
            head.arbiter.refresh()
