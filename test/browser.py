"""Real headless Chromium, through Playwright."""

import shutil
import time
from contextlib import closing, contextmanager, suppress
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

FLAGS = (
    *("--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--disable-quic"),
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
)


@contextmanager
def opened(address, width=1280, height=720):
    """The page, and a list that fills with every address that it asks for."""
    api = pytest.importorskip("playwright.sync_api")
    names = "chromium", "chromium-browser", "google-chrome"
    if not (program := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("Chromium is not on the PATH")
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=FLAGS)
        page, asked = browser.new_page(viewport={"width": width, "height": height}), []
        page.set_default_timeout(120_000)
        page.on("request", lambda request: asked.append(request.url))
        page.on("websocket", lambda socket: asked.append(socket.url))
        _await_server(urlsplit(address))
        page.goto(address)
        yield page, asked
        browser.close()


def _await_server(address, seconds=120):
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(ConnectionError), closing(HTTPConnection(address.netloc)) as connection:
            connection.request("GET", "/")  # for a bare connection, the server logs a traceback
            connection.getresponse().read()
            return
        time.sleep(0.1)
