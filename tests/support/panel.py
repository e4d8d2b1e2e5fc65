"""A daemon with its panel, and ways to use that."""

import http.client
import json
import os
import shutil
import signal
import socket
from contextlib import contextmanager, suppress

from . import needs
from .process import free_port


class Panel:
    def __init__(self, processes, *overrides, port=None, token=None, **options):
        self.port, self.token = port or free_port(), token
        own = ["web.enabled=true", f"web.port={self.port}", *[f"web.token={token}"] * bool(token)]
        self.daemon = processes.daemon(*own, *overrides, **options)
        self.url = f"http://127.0.0.1:{self.port}/"
        self.daemon.wait_for_log(self.url)

    def call(self, method, path, body=None, **headers):
        return call(("127.0.0.1", self.port), self.token, method, path, body, **headers)

    @property
    def status(self):
        return self.call("GET", "/api/status")[1]


def call(address, token, method, path, body=None, host=None, **headers):
    """The status, and the body: parsed if it is JSON."""
    connection = http.client.HTTPConnection(*address, timeout=20)
    if host:
        connection.sock = host.socket(kind=socket.SOCK_STREAM)
        connection.sock.settimeout(20)
        connection.sock.connect(address)
    usual = {"Content-Type": "application/json", "Authorization": f"Bearer {token}"}
    data = body if body is None or isinstance(body, bytes) else json.dumps(body)
    connection.request(method, path, data, usual | headers)
    response = connection.getresponse()
    content = response.read()
    connection.close()
    is_json = response.getheader("Content-Type", "").startswith("application/json")
    return response.status, json.loads(content) if is_json else content


@contextmanager
def chromium(width, height):
    from selenium import webdriver

    needs.program("chromium-headless-shell", "chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium-headless-shell")
    flags = ["headless", "disable-gpu", "disable-quic", "no-first-run", "disable-sync"]
    flags += ["disable-background-networking", "disable-component-update", "no-proxy-server"]
    flags += ["host-resolver-rules=MAP evil.example 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    flags += ["single-process", "js-flags=--max-opt=1"]  # no page lives long enough to repay more
    for flag in flags + ["no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": width < 600}
    driver = webdriver.ChromeService(shutil.which("chromedriver"), popen_kw={"process_group": 0})
    try:
        with webdriver.Chrome(options, driver) as browser:
            browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
            yield browser
    finally:  # the driver ends only Debian's shell script, and leaves the browser running
        with suppress(ProcessLookupError):
            os.killpg(driver.process.pid, signal.SIGKILL)
