"""The system's Chromium, and a service in this process for it to visit."""

import os
import shutil
import socket
import sys
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from threading import Thread
from urllib.parse import parse_qsl, urlencode, urlsplit

import pytest
import uvicorn
from playwright.sync_api import expect, sync_playwright

from app.api.application import create_app
from tests.support.service import eventually, in_process

PATIENCE_MS = 60_000
# The headless shell has no windows to draw, and takes half the processor time.
PROGRAMS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
MOST_TABS = 150
FOLLOWING = 4  # a bit of `compareDocumentPosition`
STILL = {"reduced_motion": "reduce"}  # a spinner would take the processor from what the test waits for
DESKTOP = STILL | {"viewport": {"width": 1360, "height": 860}}
PHONE = STILL | {"viewport": {"width": 375, "height": 740}, "has_touch": True, "is_mobile": True}
expect.set_options(timeout=PATIENCE_MS)


@contextmanager
def chromium():
    found = filter(None, map(shutil.which, PROGRAMS))
    program = os.environ.get("WARDROP_TEST_CHROMIUM") or next(found, None)
    if program is None:
        pytest.skip("Chromium is missing: put it on PATH, or set WARDROP_TEST_CHROMIUM to the program")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=["--disable-gpu"])
        yield browser
        browser.close()


@contextmanager
def served(**options):
    """A client of `in_process`, with the `url` at which a browser reaches the same service."""
    with in_process(**options) as client, socket.create_server(("127.0.0.1", 0)) as listener:
        # An application of its own, since one belongs to a single event loop.
        server = uvicorn.Server(uvicorn.Config(create_app(client.app.state.config), log_config=None, access_log=False))
        thread = Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        eventually(lambda: server.started)
        client.url = f"http://127.0.0.1:{listener.getsockname()[1]}{client.app.state.config.root_path}"
        try:
            yield client
        finally:
            server.should_exit = True
            thread.join()


@cache
def axe_source():
    script = Path(os.environ.get("WARDROP_TEST_AXE") or Path(sys.prefix, "node_modules/axe-core/axe.min.js"))
    if not script.exists():
        pytest.skip(f"axe-core is missing: run `npm install --no-save --prefix {sys.prefix} axe-core`")
    return script.read_text("utf-8")


class Visitor:
    """One tab. It notes every error in the console, and every request for another host."""

    def __init__(self, window, url):
        self.url, self.faults, self.expected_statuses, self.hosts = url, [], set(), [f"{url}/"]
        self.page = page = window.new_page()
        page.set_default_timeout(PATIENCE_MS)
        page.on("pageerror", lambda error: self.faults.append(error.stack))
        page.on("console", self._on_console)
        page.on("request", self._on_request)

    def _on_console(self, message):
        # Chromium itself logs each refusal of a request.
        expected = any(status in message.text for status in self.expected_statuses)
        if message.type in ("error", "warning") and not (expected and "Failed to load resource" in message.text):
            self.faults.append(message.text)

    def _on_request(self, request):
        if not request.url.removeprefix("blob:").startswith(tuple(self.hosts)):
            self.faults.append(f"request for {request.url}")

    def expect_refusal(self, status):
        self.expected_statuses.add(str(status))

    def open(self, **address):
        self.page.goto(f"{self.url}/#{urlencode(address)}" if address else f"{self.url}/")
        return self

    @property
    def address(self):
        return dict(parse_qsl(urlsplit(self.page.evaluate("location.href")).fragment))

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def choose(self, menu, item):
        self.press(menu)
        self.press(item)

    def saved(self, action):
        """The path of the file that `action()` downloads."""
        with self.page.expect_download() as download:
            action()
        return download.value.path()

    def tab_to(self, target):
        """Moves the focus there with the Tab key alone."""
        expect(target).to_be_visible()
        for _ in range(MOST_TABS):
            place = target.evaluate(
                "it => it === document.activeElement ? 0 : document.activeElement.compareDocumentPosition(it)"
            )
            if place == 0:
                return
            self.page.keyboard.press("Tab" if place & FOLLOWING else "Shift+Tab")
        pytest.fail(f"the Tab key does not reach {target}")

    def serious_barriers(self):
        """What axe finds of serious or critical impact on the page as it stands."""
        if not self.page.evaluate("'axe' in window"):
            self.page.evaluate(axe_source())
        found = self.page.evaluate(
            "axe.run({ preload: false, resultTypes: ['violations'] }).then((all) => all.violations)"
        )
        return [
            (each["id"], node["html"])
            for each in found
            for node in each["nodes"]
            if node["impact"] in ("serious", "critical")
        ]

    def follow(self, name, within="Views"):
        self.page.get_by_label(within, exact=True).get_by_role("link", name=name, exact=True).click()

    def sees(self, where, text):
        expect(self.page.locator(where)).to_contain_text(text)

    def facts(self, where):
        terms, values = (self.page.locator(f"{where} {tag}").all_inner_texts() for tag in ("dt", "dd"))
        return dict(zip(terms, values, strict=True))

    def column(self, title):
        """The cells under a heading of the table, once it has loaded."""
        expect(self.page.locator("#table-body:not([aria-busy]) table")).to_be_visible()
        titles = [text.splitlines()[-1] for text in self.page.locator("#table-body th").all_inner_texts()]
        return self.page.locator(f"#table-body td:nth-child({titles.index(title) + 1})").all_inner_texts()

    def wait_for_map(self, legend):
        self.sees("#legend", legend)
        self.page.evaluate("new Promise(requestAnimationFrame)")
        expect(self.page.locator("#map-picture[data-painted=true]")).to_be_visible()

    def labels(self):
        return self.page.locator("#map-picture p").all_text_contents()

    def map_centre(self):
        box = self.page.locator("#map-surface").bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
