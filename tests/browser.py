"""Headless Chromium, driven through its own debugging protocol."""

import json
import os
import shutil
import subprocess
import time
from contextlib import closing, contextmanager

import pytest
import websocket

CHROMIUM = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --remote-debugging-port=0"
)
LOCAL = ("file:", "data:")
CONSOLE = ("Runtime.exceptionThrown", "Runtime.consoleAPICalled", "Log.entryAdded")
KEYS = {"Tab": (9, ""), " ": (32, " "), "ArrowDown": (40, "")}


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.1)
    return value


class Browser:
    """`requests` holds every address that a page asked for, and `failures` those that failed.

    `console` holds whatever a page logged or threw.
    """

    def __init__(self, profile):
        as_root = ["--no-sandbox"] * (os.geteuid() == 0)
        command = [CHROMIUM, *FLAGS.split(), *as_root, f"--user-data-dir={profile}", "about:blank"]
        self.process = subprocess.Popen(command, stderr=subprocess.DEVNULL)
        self.requests, self.failures, self.count, self.session = {}, [], 0, {}
        self.console = []
        file = profile / "DevToolsActivePort"
        wait_for(lambda: file.exists() and len(file.read_text().split()) == 2)
        address = "ws://127.0.0.1:{}{}".format(*file.read_text().split())
        self.socket = websocket.create_connection(
            address, 60, suppress_origin=True, http_no_proxy=["*"]
        )
        page = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", **page, flatten=True)
        for domain in ("Network", "Runtime", "Log"):
            self.call(f"{domain}.enable")

    def call(self, method, **params):
        self.count += 1
        self.socket.send(
            json.dumps({"id": self.count, "method": method, "params": params} | self.session)
        )
        while (message := json.loads(self.socket.recv())).get("id") != self.count:
            event = message.get("params", {})
            if message["method"] == "Network.requestWillBeSent":
                self.requests[event["requestId"]] = event["request"]["url"]
            elif message["method"] == "Network.loadingFailed" and not event.get("canceled"):
                self.failures.append(self.requests.get(event["requestId"]))
            elif message["method"] in CONSOLE:
                self.console.append(event)
        return message["result"]

    def value(self, script):
        answer = self.call(
            "Runtime.evaluate", expression=script, returnByValue=True, awaitPromise=True
        )
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def press(self, key):
        code, text = KEYS[key]
        event = {"key": key, "windowsVirtualKeyCode": code}
        self.call("Input.dispatchKeyEvent", type="keyDown", text=text, **event)
        self.call("Input.dispatchKeyEvent", type="keyUp", **event)

    def resize(self, width):
        screen = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False}
        self.call("Emulation.setDeviceMetricsOverride", **screen)

    def open(self, address, width=1280):
        self.resize(width)
        self.call("Page.navigate", url=address)
        wait_for(lambda: self.value("document.readyState == 'complete'"))

    def close(self):
        self.socket.close()
        self.process.terminate()
        self.process.wait()


@contextmanager
def offline_browser(profile):
    """On leaving, it checks that no page missed a file or reached for the network."""
    if not CHROMIUM:
        pytest.skip("Chromium is not on PATH")
    with closing(Browser(profile)) as browser:
        yield browser
    assert len(browser.requests) > 10
    assert [url for url in browser.requests.values() if not url.startswith(LOCAL)] == []
    assert browser.failures == []
