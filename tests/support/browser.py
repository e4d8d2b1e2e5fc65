"""A phone: Chromium with a touch screen, and a link that can be slowed."""

import math
import time
from contextlib import suppress

from . import needs
from .process import until

WIDTH, HEIGHT = 390, 844
END, HOME, RIGHT, TAB, ENTER = "\ue010", "\ue011", "\ue014", "\ue004", "\ue007"

_SOON = """async (holds) => {
  for (let k = 0; k < 50 && !holds(); k++) await new Promise((go) => setTimeout(go, 20));
  return Boolean(holds());
}"""
_HAS_TEXT = "(selector, text) => document.querySelector(selector)?.innerText.includes(text)"
_CAN_BE_TAPPED = """(selector) => {
  const element = document.querySelector(selector);
  const isSeen = element?.checkVisibility({ opacityProperty: true, visibilityProperty: true });
  return isSeen && !element.matches(":disabled");
}"""
_BOX = """(selector, scroll) => {
  const element = document.querySelector(selector);
  if (scroll) element.scrollIntoView({ block: "center" });
  const { x, y, width, height } = element.getBoundingClientRect();
  return [x, y, width, height];
}"""
_PLACE = f"""(selector) => {{
  const [x, y, width, height] = ({_BOX})(selector, true);
  return [scrollX + x + width / 2, scrollY + y + height / 2];
}}"""


class Phone:
    def __init__(self, browser):
        self.browser, self.cdp = browser, browser.execute_cdp_cmd
        self._tapped = (0, 0), 0
        self.cdp("Emulation.setTouchEmulationEnabled", {"enabled": True})

    def open(self, url, text="rgbw16 at"):
        self.browser.get(url)
        self.shows(text)

    def js(self, expression, *arguments):
        return self.browser.execute_script(f"return {expression}", *arguments)

    def find(self, selector):
        return self.browser.find_element("css selector", selector)

    def text(self, selector="body"):
        return self.js("document.querySelector(arguments[0])?.innerText ?? ''", selector)

    def shows(self, text, selector="body"):
        until(
            lambda: self._soon(_HAS_TEXT, selector, text),
            lambda: f"{text!r} in {self.text(selector)!r}",
        )

    def is_on(self, selector):
        return self.js("!document.querySelector(arguments[0]).matches(':disabled')", selector)

    def box(self, selector, scroll=True):
        """Left, top, width and height, on the screen."""
        return self.js(f"({_BOX})(...arguments)", selector, scroll)

    def swipe(self, selector, across=0, down=0, start=0.5, steps=6):
        """A finger lands `start` of the way along an element, and moves by so many pixels."""
        left, top, width, height = self.box(selector)
        x, y = left + start * width, top + height / 2
        for k in range(steps + 1):
            point = {"x": x + across * k / max(steps, 1), "y": y + down * k / max(steps, 1)}
            kind = "touchMove" if k else "touchStart"
            self.cdp("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [point]})
        if steps:
            time.sleep(0.1)  # a finger that has stopped does not fling the page
        self.cdp("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    def tap(self, selector):
        until(lambda: self._soon(_CAN_BE_TAPPED, selector), selector)
        place = self.js(f"({_PLACE})(...arguments)", selector)
        if math.dist(place, self._tapped[0]) < 40:  # or the page takes it for a double tap
            time.sleep(max(self._tapped[1] + 0.45 - time.monotonic(), 0))
        self.swipe(selector, steps=0)
        self._tapped = place, time.monotonic()

    def double_tap(self, selector):
        until(lambda: self._soon(_CAN_BE_TAPPED, selector), selector)
        self.box(selector)
        time.sleep(0.45)  # for the scroll to be drawn, and the last tap to be forgotten
        left, top, width, height = self.box(selector)
        point = {"x": left + width / 2, "y": top + height / 2}
        began = time.time()
        for k, kind in enumerate(("touchStart", "touchEnd") * 2):
            event = {"type": kind, "touchPoints": [point] * (kind == "touchStart")}
            self.cdp("Input.dispatchTouchEvent", event | {"timestamp": began + 0.05 * k})
            time.sleep(0.1)

    def type(self, name, text):
        self.find(f"[name='{name}']").send_keys("\ue009a\ue000", text)  # Ctrl-A first

    def enter(self, selector, text):
        self.box(selector)
        self.find(selector).send_keys("\ue009a\ue000", text, ENTER)

    def pick(self, selector, value):
        until(lambda: self._soon(_CAN_BE_TAPPED, selector), selector)
        self.box(selector)
        until(
            lambda: self.js("document.querySelector(arguments[0])", f"{selector} [value='{value}']")
        )
        self.find(f"{selector} [value='{value}']").click()

    def holds(self, selector, value):
        until(lambda: self.find(selector).get_property("value") == value, f"{value} in {selector}")

    def resize(self, width=WIDTH, height=HEIGHT):
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": width < 600}
        self.cdp("Emulation.setDeviceMetricsOverride", size)

    def choose(self, name, value):
        self.pick(f"[name='{name}']", value)

    def value(self, name):
        return self.find(f"[name='{name}']").get_attribute("value")

    def slow(self, latency_ms):
        conditions = {"offline": False, "downloadThroughput": -1, "uploadThroughput": -1}
        self.cdp("Network.enable", {})
        self.cdp("Network.emulateNetworkConditions", conditions | {"latency": latency_ms})
        if not latency_ms:
            self.cdp("Network.disable", {})  # or every status is copied to the driver too

    def violations(self):
        """Whatever axe-core finds, of any weight."""
        self.browser.execute_script((needs.node_module("axe-core") / "axe.min.js").read_text())
        found = self.js("axe.run().then((result) => result.violations)")
        return [(v["id"], v["impact"], [node["target"] for node in v["nodes"]]) for v in found]

    def _soon(self, condition, *arguments):
        """Whether it holds within a second. The page looks, since each question to it is dear."""
        from selenium.common import JavascriptException, TimeoutException

        with suppress(JavascriptException, TimeoutException):  # another page is taking its place
            return self.js(f"({_SOON})(() => ({condition})(...arguments))", *arguments)
