import pytest

from tests.support.panel import Panel, chromium
from tests.support.process import until
from tests.support.wire import art_address, art_dmx, pairs, sacn

TOKEN = "correct-horse"
MARKUP = "<img src=x onerror=window.hacked=1>"


@pytest.fixture(scope="module")
def browser():
    with chromium(390, 844) as started:
        yield started


def js(browser, expression):
    return browser.execute_script(f"return {expression}")


def shows(browser, text):
    until(lambda: text in js(browser, "document.body.innerText"), f"{text!r} on the page")


def find(browser, selector):
    return browser.find_element("css selector", selector)


def test_a_frame_changes_the_swatch_and_the_page_fits_a_phone(browser, processes):
    panel = Panel(processes)
    browser.get_log("browser")
    browser.get(panel.url)
    shows(browser, "Nothing is sending")
    assert js(browser, "swatch.style.backgroundColor") == "rgb(0, 0, 0)"
    panel.daemon.send(art_dmx(pairs(65535, 0, 0, 0)))
    until(lambda: js(browser, "swatch.style.backgroundColor") == "rgb(255, 0, 0)")
    shows(browser, "in control · Art-Net")
    until(lambda: js(browser, "curve.children.length") == 5)
    assert js(browser, "document.documentElement.scrollWidth") == 390
    assert not [line for line in browser.get_log("browser") if panel.url in line["message"]]


def test_a_changed_address_takes_effect_and_outlasts_a_restart(browser, processes):
    panel = Panel(processes)
    browser.get(panel.url)
    shows(browser, "rgbw16 at 1 ")
    for address, text in (("511", "use an address from 1 to 505"), ("3", "rgbw16 at 3")):
        find(browser, "[name='dmx.address']").clear()
        find(browser, "[name='dmx.address']").send_keys(address)
        find(browser, "#apply").click()
        shows(browser, text)
    for _ in range(2):
        panel.daemon.send(art_dmx(pairs(9, 1, 2, 3, 4)))
        panel.daemon.wait_for(1, 2, 3, 4)
        shows(browser, "live")
        panel.daemon.stop()
        shows(browser, "offline")
        panel = Panel(processes, port=panel.port)


def test_smoothing_is_chosen_from_a_list_that_has_the_files_own_time_too(browser, processes):
    panel = Panel(processes, "dmx.smoothing=30")
    browser.get(panel.url)
    until(lambda: find(browser, "[name='dmx.smoothing']").get_attribute("value") == "30")
    for choice, setting in (("250", 250), ("auto", "auto")):
        find(browser, f"[name='dmx.smoothing'] [value='{choice}']").click()
        find(browser, "#apply").click()
        shows(browser, "Applied.")
        assert panel.call("GET", "/api/status")[1]["settings"]["dmx.smoothing"] == setting


def test_names_from_the_network_stay_text(browser, processes):
    panel = Panel(processes)
    browser.get(panel.url)
    panel.daemon.send(sacn(bytes(8), name=MARKUP.encode()), panel.daemon.sacn_port)
    panel.daemon.send(art_address(short=b"<img src=y>"))
    shows(browser, MARKUP)
    shows(browser, "<img src=y>")
    assert js(browser, "document.images.length") == 0 and js(browser, "window.hacked") is None


def test_the_faders_the_picker_and_identify(browser, processes):
    panel = Panel(processes)
    browser.get(panel.url)
    shows(browser, "waiting")
    find(browser, "#faders .blue input").send_keys("\ue010")  # End
    panel.daemon.wait_for(0, 0, 65535, 0)
    browser.execute_script("colour.value = '#00ff00'; colour.dispatchEvent(new Event('input'))")
    panel.daemon.wait_for(0, 65535, 0, 0)
    shows(browser, "manual")
    find(browser, "#release").click()
    panel.daemon.wait_for(0, 0, 0, 0)
    find(browser, "#identify").click()
    until(lambda: panel.daemon.trace[-1]["level"][3] > 0.3)


def test_no_token_a_foreign_host_and_a_foreign_origin_are_refused(browser, processes):
    panel, other_site = Panel(processes, token=TOKEN), Panel(processes)
    browser.get(panel.url + "api/status")
    shows(browser, "give web.token")
    browser.get(panel.url)
    find(browser, "[name=token]").send_keys(TOKEN + "\n")
    until(lambda: browser.current_url == panel.url and js(browser, "!!window.swatch"))
    shows(browser, "waiting")

    browser.get(f"http://evil.example:{panel.port}/?token={TOKEN}")
    shows(browser, "does not go by that name")

    # Another port of the same address is the same site, so the browser does send the cookie.
    browser.execute_cdp_cmd("Page.setBypassCSP", {"enabled": True})
    browser.get(other_site.url)
    options = "{method: 'POST', mode: 'no-cors', credentials: 'include'}"
    assert js(browser, f"fetch('{panel.url}api/identify', {options}).then(r => r.type)") == "opaque"
    browser.execute_cdp_cmd("Page.setBypassCSP", {"enabled": False})
    assert panel.call("GET", "/api/status")[1]["state"] == "waiting"
