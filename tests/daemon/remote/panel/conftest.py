import threading

import pytest

from tests.support.browser import HEIGHT, WIDTH, Phone
from tests.support.panel import Panel, chromium
from tests.support.wire import art_dmx, pairs

LOOK = 1000, 2000, 3000, 4000


@pytest.fixture(scope="session")
def one_phone():
    with chromium(WIDTH, HEIGHT) as browser:
        yield Phone(browser)


@pytest.fixture
def phone(one_phone):
    one_phone.browser.get_log("browser")
    yield one_phone
    one_phone.slow(0)
    one_phone.resize()
    one_phone.browser.get("about:blank")
    assert not [
        line for line in one_phone.browser.get_log("browser") if "Uncaught" in line["message"]
    ]


@pytest.fixture
def other_phone():
    with chromium(WIDTH, HEIGHT) as browser:
        yield Phone(browser)


@pytest.fixture
def opened(phone, processes):
    def opened(*overrides):
        panel = Panel(processes, *overrides)
        phone.open(panel.url, " at ")
        phone.shows("started", "#events")  # they move what is below them
        phone.shows("None", "#effects")
        return panel

    return opened


@pytest.fixture
def console():
    """It sends until the test ends, or until the event that it returns is set."""
    stops = []

    def start(panel, slots=None):
        stop, frame = threading.Event(), art_dmx(slots or pairs(*LOOK))

        def send():
            while not stop.wait(0.05):
                panel.daemon.send(frame)

        threading.Thread(target=send, daemon=True).start()
        stops.append(stop)
        return stop

    yield start
    for stop in stops:
        stop.set()
