"""Setting the light from the page, with a finger and with the keyboard."""

import time

import pytest

from tests.support.browser import END, ENTER, RIGHT, TAB
from tests.support.panel import Panel
from tests.support.process import until, values_of

from .conftest import LOOK


def test_a_finger_that_scrolls_or_taps_moves_nothing_and_one_that_drags_does(phone, opened):
    panel = opened()
    for fader in (".intensity", "#faders .red"):
        phone.box(fader)
        before = phone.js("scrollY")
        phone.swipe(f"{fader} .track", across=15, down=-150, start=0.8)
        assert phone.js("scrollY") > before + 80
    phone.swipe(".intensity .track", start=0.9, steps=0)
    phone.swipe("#faders .blue .track", across=250, start=0.1)
    panel.daemon.wait_for(0, 0, 65535, 0)
    assert not any(row["level"][0] or row["level"][3] for row in panel.daemon.trace)


def test_taking_the_light_from_a_console_is_deliberate_and_makes_no_jump(phone, opened, console):
    panel = opened('preset.1={cct = 3200, name = "Work"}')
    console(panel)
    phone.shows("A console has the light.")
    phone.swipe(".intensity .track", across=150, start=0.1)
    for button in ("#take", "#identify", "#presets button"):
        phone.tap(button)
        phone.shows("Take it from the console?", "dialog")
        assert button != "#take" or phone.violations() == []
        phone.tap("#no")
    phone.tap("#take")
    phone.tap("#yes")
    phone.shows("manual", "#state")
    assert [values_of(row) for row in panel.daemon.trace[1:]] == [list(LOOK)]
    phone.swipe(".intensity .track", across=250, start=0.1)
    panel.daemon.wait_for(16384, 32768, 49151, 65535)
    phone.tap("#release")
    panel.daemon.wait_for(*LOOK)


def test_a_locked_fixture_cannot_be_taken_from_its_console(phone, opened, console):
    console(opened("node.locked=true"))
    phone.shows("the fixture is locked")
    assert not any(map(phone.is_on, ("#take", "#faders input", "#colour", "#keep", "#store")))
    assert phone.text("#apply") == "Locked in the config file"


def test_on_a_slow_link_the_last_action_wins(phone, opened):
    panel = opened()
    phone.slow(600)
    phone.swipe("#faders .green .track", across=150, start=0.1)
    phone.tap("#release")
    until(lambda: len(panel.daemon.trace) > 2 and not any(panel.daemon.trace[-1]["level"]))
    time.sleep(1.4)  # for any move that is still queued
    assert panel.status["faders"] is None and not any(panel.status["level"])


def test_faders_show_what_was_asked_and_what_limits_it(phone, opened):
    panel = opened("limits.power_w=10")
    for string in ("red", "blue"):
        phone.find(f"#faders .{string} input").send_keys(END)
    phone.shows("The power limit holds the light down", "#control-hint")
    phone.tap("#identify")
    phone.shows("Identify covers the light", "#control-hint")
    phone.find("#faders .green input").send_keys(END)
    until(lambda: panel.status["faders"]["levels"] == [1, 1, 1, 0])
    phone.tap("#identify")
    phone.shows("manual", "#state")
    assert phone.text("#faders").split()[1::3] == ["100.0", "100.0", "100.0", "0.0"]
    red, green, blue, _ = panel.status["level"]
    assert red == green == blue < 0.9


def test_the_picker_follows_the_light_and_changes_it_only_when_a_colour_is_picked(phone, opened):
    panel = opened("failsafe.power_on=[0, 0, 1, 0]")
    until(lambda: phone.js("colour.value") == panel.status["colour"])
    phone.js("colour.addEventListener('click', (event) => event.preventDefault())")  # no pop-up
    phone.tap("#colour")
    phone.js("(colour.value = '#008800', colour.dispatchEvent(new Event('input')))")
    until(lambda: len(panel.daemon.trace) > 1)
    assert panel.daemon.trace[1]["level"] == pytest.approx([0, 0.25, 0, 0], abs=0.002)


def test_a_double_tap_is_one_tap_and_a_preset_comes_back_from_under_the_faders(phone, opened):
    panel = opened("preset.1={levels = {blue = 1}}")
    phone.double_tap("#presets button")
    phone.shows("100.0 %", "#faders .blue")
    phone.find("#faders .red input").send_keys(END)
    panel.daemon.wait_for(65535, 0, 65535, 0)
    phone.shows("manual", "#state")
    assert all(any(row["level"]) for row in panel.daemon.trace[1:])
    time.sleep(0.5)
    phone.tap("#presets button")
    panel.daemon.wait_for(0, 0, 65535, 0)
    phone.double_tap("#keep")
    phone.shows("Kept", "#control-note")
    assert panel.status["settings"]["standalone.look"] and not phone.js("dialog.open")


def test_a_white_set_by_keyboard_is_kept_through_a_power_cut_and_yields(
    phone, opened, processes, console
):
    panel = opened()
    phone.find(".intensity input").send_keys(END, TAB, END, TAB, RIGHT * 5)
    phone.shows("10000 K")
    phone.find("#keep").send_keys(ENTER)
    phone.shows("Kept, for whenever no console sends. Saved.")
    assert phone.find(".tint input").get_attribute("aria-valuetext") == "0.20 G"
    now = panel.status
    assert now["settings"]["standalone.look"] == {"cct": 10000, "tint": 0.2, "intensity": 1}
    assert now["state"] == "stand-alone" and all(
        any(row["level"]) for row in panel.daemon.trace[1:]
    )

    panel.daemon.kill()
    panel = Panel(processes, port=panel.port)
    assert panel.daemon.trace[-1]["level"] == pytest.approx(now["level"])
    console(panel)
    panel.daemon.wait_for(*LOOK)
    phone.shows("live", "#state")
    phone.tap("#forget")
    until(lambda: panel.status["settings"]["standalone.look"] is None)


def test_presets_are_stored_recalled_replaced_and_deleted(phone, opened):
    panel = opened()
    phone.find("#faders .red input").send_keys(END)
    phone.find("#preset-name").send_keys("<b>Act 1")
    phone.tap("#store")
    phone.shows("Stored as preset 1. Saved.")
    phone.tap("#release")
    panel.daemon.wait_for(0, 0, 0, 0)
    assert phone.text("#presets") == "<b>Act 1"
    phone.tap("#presets button")
    panel.daemon.wait_for(65535, 0, 0, 0)
    until(lambda: phone.find("#presets button").get_attribute("aria-pressed") == "true")
    assert phone.violations() == []
    assert phone.js("document.getElementById('preset-number').value") == "2"
    phone.find("#preset-number option").click()
    phone.tap("#store")
    phone.shows("Replace “<b>Act 1”", "dialog")
    phone.tap("#no")
    phone.tap("#delete")
    phone.tap("#yes")
    panel.daemon.wait_for(0, 0, 0, 0)
    phone.shows("None yet")


def test_a_tunable_white_gets_only_what_it_can_do(phone, processes):
    panel = Panel(processes, "output.board=tunable-white")
    phone.open(panel.url, "cct16 at")
    shown = [phone.find(part).is_displayed() for part in (".cct", ".tint", "#picker")]
    assert shown == [True, False, False]
    phone.swipe(".intensity .track", across=250, start=0.1)
    phone.swipe(".cct .track", across=-250, start=0.9)
    until(lambda: panel.status["level"] == [1, 0])
