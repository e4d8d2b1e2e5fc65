"""What config keys require of each other and of the board."""

from .board import LEAST_FOLDBACK_C, STRING_NAMES, emitter_problem
from .errors import ConfigError, did_you_mean
from .head_keys import MAX_OUTPUTS, head_and_key, key_for
from .kinds import quoted
from .lamps import CORRECTIONS
from .personalities import PERSONALITIES
from .presets import SavedLook
from .profiles.fit import why_dark
from .schema import Config
from .sections import ADC_CHANNELS, COPROCESSORS, RECORDED

_UNIVERSE_SLOTS = 512
_MAY_BE_IDLE = "failsafe.mode", "standalone.look", "heat.start_c", "heat.cutoff_c"


def check_heads(config: Config) -> None:
    """Check what must hold before each head can be given its config."""
    _check_board(config)
    _check_patch(config)
    heads, strings = config.output.heads, len(config.strings)
    if heads * strings > MAX_OUTPUTS:
        problem = f"with {strings} strings each, {MAX_OUTPUTS // strings} heads are the most."
        raise config.mistake("output.heads", problem)
    for name in config.named:
        if (number := head_and_key(name)[0]) > heads:
            raise config.mistake(name, f"there is no head {number}: output.heads is {heads}.")


def check_together(config: Config) -> None:
    for head in config.heads:
        if head.head_number > 1 and not config.personality.spans_heads:
            _check_patch(head)
            if head.personality.spans_heads:
                raise head.mistake("dmx.personality", "it takes all heads; set dmx.personality.")
        _check_colour(head)
    _check_backend(config)
    _check_sensors(config)
    for name in ("failsafe.scene", "failsafe.power_on", "limits.current_a"):
        value = config.get(name)
        counts = 1, len(config.strings), len(config.all_strings) * name.startswith("failsafe")
        if isinstance(value, tuple) and len(value) not in counts:
            problem = f"give one value, or one for each of {quoted(config.output.strings)}."
            raise config.mistake(name, problem)
    if config.osc.port in (config.artnet.port, config.sacn.port):
        raise config.mistake("osc.port", "Art-Net or sACN uses this port; try 8000.")
    web = config.web
    if web.enabled and web.on_lan and not web.token:
        raise config.mistake("web.bind", "a panel that the LAN can reach needs web.token.")
    if config.mqtt.password and not config.mqtt.username:
        raise config.mistake("mqtt.password", "needs mqtt.username.")
    if config.ble.transport and config.ble.passkey is None:
        raise config.mistake("ble.transport", "needs ble.passkey, the six digits to pair with.")


def idle_settings(config: Config) -> dict[str, str | None]:
    """Why each of these keys does nothing as the others stand; None for those that are in order.

    They are no mistake, since a lamp that would not start is worse.
    """
    idle: dict[str, str | None] = {}
    for head in config.heads:
        for key, problem in _idle_settings(head).items():
            key = key_for(head.head_number, key)
            whose = f"on head {head.head_number}, " * (head.head_number > 1)
            idle[key] = idle.get(key) or (problem and whose + problem)
    return idle


def _idle_settings(config: Config) -> dict[str, str | None]:
    failsafe, look, strings = config.failsafe, config.standalone_look, config.output.strings
    scene = config.presets.get(failsafe.preset) if failsafe.preset else failsafe.scene
    idle: dict[str, str | None] = dict.fromkeys(_MAY_BE_IDLE)
    if failsafe.mode == "scene" and not scene:
        missing = f"preset {failsafe.preset} is empty" if failsafe.preset else "no scene is stored"
        idle["failsafe.mode"] = f"{missing}, so a lost signal holds the last look; choose a preset"
    if config.standalone.look and not look:
        idle["standalone.look"] = f"preset {config.standalone.look} is empty"
    elif look and "levels" in look and look["levels"].keys().isdisjoint(strings):
        idle["standalone.look"] = f"it names none of this fixture's strings, {quoted(strings)}"
    for name in ("heat.start_c", "heat.cutoff_c"):
        if config.heat.sensor == "none" and config.origins.get(name, RECORDED) != RECORDED:
            idle[name] = "it protects nothing, since there is no heat.sensor"
    return idle


def _check_board(config: Config) -> None:
    board, output = config.board, config.output
    if output.strings != tuple(string.name for string in config.strings):
        problem = f"the {board.name} has {quoted(board.string_names)}; list them in that order."
        strangers = [name for name in output.strings if name not in board.string_names]
        advice = did_you_mean(strangers[0], board.string_names) if strangers else ""
        raise config.mistake("output.strings", problem + advice)
    if output.wiring not in board.wirings:
        problem = f"the {board.name} is not built for it; it allows {quoted(board.wirings)}."
        raise config.mistake("output.wiring", problem)
    if output.method not in board.methods:
        reason = "cannot do it" if board.iadj else "has no I_ADJ voltage input"
        problem = f"the {board.name} {reason}; it allows {quoted(board.methods)}."
        raise config.mistake("output.method", problem)
    if not board.pwm.min_hz <= output.frequency_hz <= board.pwm.max_hz:
        pwm = board.pwm
        why = f" ({pwm.reason})" if pwm.reason else ""
        problem = f"the {board.name} dims properly from {pwm.min_hz} to {pwm.max_hz} Hz{why}."
        raise config.mistake("output.frequency_hz", problem)
    if output.method != "pwm" and not config.dac.enabled:
        raise config.mistake("output.method", 'needs I_ADJ; with dac.enabled = false use "pwm".')
    if config.dac.full_scale_v and not (board.iadj and board.iadj.converter == "filtered-pwm"):
        raise config.mistake("dac.full_scale_v", f"the {board.name} has no filtered PWM.")


def _check_patch(config: Config) -> None:
    allowed = [personality.name for personality in config.personalities]
    if config.dmx.personality not in config.all_personalities:
        advice = did_you_mean(config.dmx.personality, config.all_personalities)
        raise config.mistake("dmx.personality", f"must be one of {quoted(allowed)}.{advice}")
    personality, has = config.personality, f"this fixture has {quoted(config.output.strings)}"
    if personality.name not in allowed and personality.name in PERSONALITIES:
        needs = "red, green and blue strings" + ", or two whites" * (personality.name == "cct16")
        problem = f"needs {needs}, and {has}; it allows {quoted(allowed)}."
        raise config.mistake("dmx.personality", problem)
    for name in config.names_under("personality"):
        own = config.all_personalities[name]
        if own.is_imported and (problem := why_dark(own, config)):
            key = f"personality.{name}.profile"
            key = key if config.get(key) else f"personality.{name}.chart"
            raise config.mistake(key, f"this mode could never make light: {problem}.")
        for channel in () if own.is_imported else own.channels:
            if not config.can_do(channel):
                problem = f'{has}, so it cannot do "{channel.name}"; make that slot "unused".'
                raise config.mistake(f"personality.{name}.slots", problem)
    last = _UNIVERSE_SLOTS + 1 - personality.footprint
    if config.dmx.address > last:
        problem = (
            f"{personality.name} takes {personality.footprint} slots, which must fit in "
            f"{_UNIVERSE_SLOTS}: use an address from 1 to {last}."
        )
        if config.head_number > 1 and config.origins.get("dmx.address") is None:
            problem += " By default it follows the head before."
        raise config.mistake("dmx.address", problem)


def look_problem(config: Config, look: SavedLook) -> str | None:
    """What is wrong, if a look names a string or a gel that there is not."""
    names = config.board.string_names
    for name in look.get("levels", ()):
        if name not in (*names, *STRING_NAMES):
            problem = f'the {config.board.name} has {quoted(names)}, and no "{name}".'
            return problem + did_you_mean(name, names)
    gels = [name for name in config.names_under("gel") if config.get(f"gel.{name}.transmission")]
    if "gel" in look and look["gel"] not in (*CORRECTIONS, *gels):
        return f'there is no gel "{look["gel"]}".{did_you_mean(look["gel"], [*gels, *CORRECTIONS])}'
    return None


def _check_colour(config: Config) -> None:
    for string in config.strings:
        if fault := emitter_problem(string):
            raise config.mistake(f"emitter.{string.name}.{fault[0]}", fault[1])
    for key, value in (config.named | {"standalone.look": config.standalone.look}).items():
        look = {"levels": key.split(".")[1:2]} if key.startswith("emitter.") else value
        if (
            isinstance(look, dict)
            and key[:5] != "head."
            and (problem := look_problem(config, look))
        ):
            raise config.mistake(key, problem)
    is_replayed = config.origins.get("colour.heat_compensation") == RECORDED  # with its heat
    if config.colour.heat_compensation and config.heat.sensor == "none" and not is_replayed:
        raise config.mistake("colour.heat_compensation", "needs heat.sensor, on the heat sink.")


def _check_backend(config: Config) -> None:
    backend, filtered = config.output.backend, config.filtered_iadj
    if backend == "pwm":
        if "output.wiring" not in config.origins:
            raise ConfigError(
                f'{config.origins["output.backend"]}: output.wiring is missing: the "pwm" backend '
                f"needs to be told where the board's jumpers send the PWM "
                f"({quoted(config.board.wirings)}), since a wrong guess turns dark into full."
            )
        needed = len(config.all_strings) * (2 if filtered else 1)
        channels = config.pwm.channels
        if channels and not needed == len(channels) == len(set(channels)):
            raise config.mistake("pwm.channels", f"this fixture needs {needed} different ones.")
    if backend in COPROCESSORS:
        key = f"{backend}.device"
        if config.pwm.inverter:
            raise config.mistake("pwm.inverter", "the co-processor cannot drive through one.")
        if not config.get(key):
            problem = f'needs {key}, its serial port, such as "/dev/ttyUSB0".'
            raise config.mistake("output.backend", problem)
        if config.get(key) == config.serial.device:
            raise config.mistake(key, "serial.device names the same port.")
        if filtered:
            problem = f'the {config.board.name} has no DAC7564 for the co-processor; use "pwm".'
            raise config.mistake("output.backend", problem)


def _check_sensors(config: Config) -> None:
    heat, daylight = config.heat, config.daylight
    if heat.cutoff_c < heat.start_c + LEAST_FOLDBACK_C:
        at_fault = "heat.start_c" if "heat.start_c" in config.origins else "heat.cutoff_c"
        problem = (
            f"start_c ({heat.start_c:g}) must be {LEAST_FOLDBACK_C} or more below "
            f"cutoff_c ({heat.cutoff_c:g})."
        )
        raise config.mistake(at_fault, problem)
    if heat.sensor in COPROCESSORS and config.output.backend == "pwm":
        raise config.mistake("heat.sensor", f'needs output.backend = "{heat.sensor}".')
    if heat.channel >= ADC_CHANNELS.get(heat.sensor, 8):
        problem = f"an {heat.sensor} has inputs 0 to {ADC_CHANNELS[heat.sensor] - 1}."
        raise config.mistake("heat.channel", problem)
    on_dacs_line = config.uses_spi_dac and config.dac.device == f"/dev/spidev0.{heat.chip_select}"
    if heat.sensor in ADC_CHANNELS and on_dacs_line:
        raise config.mistake("heat.chip_select", "the DAC is on that line; use the other.")
    if daylight.mode != "off":
        if daylight.sensor == "none":
            raise config.mistake("daylight.mode", 'needs daylight.sensor = "opt3001".')
        if config.show.file:
            raise config.mistake("daylight.mode", "show.file also runs without a console; use one.")
