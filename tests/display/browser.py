"""One tab of Chromium or Firefox, driven over WebDriver BiDi (w3.org/TR/webdriver-bidi).

Both speak it as Debian ships them. Playwright needs its own build of Firefox, and Selenium a
driver that Debian lacks.
"""

import base64
import json
import os
import re
import shutil
import signal
import subprocess
from contextlib import contextmanager
from tempfile import TemporaryDirectory

from websockets.sync.client import connect

from tests.running import PATIENCE_SECONDS, started, wait_until

_CHROMIUM_FLAGS = [
    "--headless", "--no-sandbox", "--disable-gpu", "--disable-dev-shm-usage",
    "--remote-debugging-pipe", "--disable-background-networking", "--disable-component-update",
    "--disable-smooth-scrolling", "--host-resolver-rules=MAP * ~NOTFOUND",
]  # fmt: skip
_FIREFOX_PREFERENCES = {
    "network.dns.disabled": True,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "general.smoothScroll": False,
    "dom.ipc.processPrelaunch.enabled": False,
}
_KEYS = {
    "Tab": "\ue004", "Enter": "\ue006", "Shift": "\ue008", "Control": "\ue009", "Escape": "\ue00c",
    "End": "\ue010", "Home": "\ue011", "ArrowLeft": "\ue012", "ArrowUp": "\ue013",
    "ArrowRight": "\ue014", "ArrowDown": "\ue015",
}  # fmt: skip


@contextmanager
def chromium(folder):
    options = {"binary": shutil.which("chromium"), "args": _CHROMIUM_FLAGS}
    command, ready = ("chromedriver", "--port=0"), r"successfully on port (\d+)\."
    with _tab(command, ready, {"goog:chromeOptions": options}, folder) as tab:
        yield tab


@contextmanager
def firefox(folder):
    lines = (f"user_pref({json.dumps(each)[1:-1]});\n" for each in _FIREFOX_PREFERENCES.items())
    (folder / "user.js").write_text("".join(lines))
    command = ("firefox-esr", "--headless", "--profile", folder, "--remote-debugging-port=0")
    with _tab(command, r"listening on ws://127.0.0.1:(\d+)\n", {}, folder) as tab:
        yield tab


@contextmanager
def _tab(command, ready, capabilities, folder):
    """`ready` finds the port in what the command prints."""
    log = folder / "log"
    with (
        log.open("w") as output,
        TemporaryDirectory(ignore_cleanup_errors=True) as scratch,  # short, for Chromium's socket
        started(
            *command,
            env={"HOME": folder, "TMPDIR": scratch},
            stdout=output,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        ) as running,
    ):
        try:
            wait_until(lambda: re.search(ready, log.read_text()) or running.poll() is not None)
            assert running.poll() is None, log.read_text()
            address = f"ws://127.0.0.1:{re.search(ready, log.read_text())[1]}/session"
            with connect(address, proxy=None, max_size=None, ping_interval=None) as socket:
                tab = Tab(socket, capabilities)
                yield tab
                tab.send("browser.close")
        finally:
            if running.poll() is None:
                os.killpg(running.pid, signal.SIGKILL)


class Tab:
    def __init__(self, socket, capabilities):
        self._socket, self._sent, self._events = socket, 0, []
        self.send("session.new", capabilities={"alwaysMatch": capabilities})
        self.send("session.subscribe", events=["log.entryAdded", "network.beforeRequestSent"])
        self.context = self.send("browsingContext.create", type="tab")["context"]

    def _answer(self, method, parameters):
        self._sent += 1
        self._socket.send(json.dumps({"id": self._sent, "method": method, "params": parameters}))
        while (message := json.loads(self._socket.recv(PATIENCE_SECONDS)))["type"] == "event":
            self._events.append(message["params"])
        return message

    def send(self, method, **parameters):
        message = self._answer(method, parameters)
        assert message["type"] == "success", message
        return message["result"]

    def _do(self, method, **parameters):
        return self.send(method, context=self.context, **parameters)

    def faults(self):
        """The scripts that failed and the requests that left the disk, since the last call."""
        events, self._events = self._events, []
        urls = (each["request"]["url"] for each in events if "request" in each)
        return [each["text"] for each in events if each.get("level") == "error"] + [
            url for url in urls if not url.startswith(("file:", "blob:", "about:", "data:"))
        ]

    def open(self, path, width, height):
        self._do("browsingContext.setViewport", viewport={"width": width, "height": height})
        self._leave("browsingContext.navigate", url=path.as_uri())

    def back(self):
        self._leave("browsingContext.traverseHistory", delta=-1)

    def _leave(self, method, **parameters):
        """Waits for the next page, since the browsers may answer while the old one still stands."""
        old = json.dumps(self.run("location.pathname"))
        self._do(method, **parameters)
        asking = {
            "expression": f"location.pathname !== {old} && document.readyState === 'complete'",
            "target": {"context": self.context},
            "awaitPromise": False,
        }

        def is_there():
            answer = self._answer("script.evaluate", asking)
            return answer["type"] == "success" and answer["result"]["result"]["value"]

        wait_until(is_there)

    def run(self, expression):
        """The value of JavaScript, once the page has drawn what was due."""
        settled = "new Promise(done => requestAnimationFrame(() => setTimeout(done)))"
        ending = self.send(
            "script.evaluate",
            expression=f"{settled}.then(() => {expression}).then(it => JSON.stringify(it ?? null))",
            target={"context": self.context},
            awaitPromise=True,
        )
        assert ending["type"] == "success", ending["exceptionDetails"]["text"]
        return json.loads(ending["result"]["value"])

    def _act(self, kind, name, actions, **more):
        source = {"type": kind, "id": name, "actions": actions, **more}
        self._do("input.performActions", actions=[source])

    def press(self, *chords):
        """Each is a character, or keys such as `Control+End`."""
        actions = []
        for chord in chords:
            keys = [_KEYS.get(key, key) for key in (chord.split("+") if chord[1:] else chord)]
            actions += [{"type": "keyDown", "value": key} for key in keys]
            actions += [{"type": "keyUp", "value": key} for key in reversed(keys)]
        self._act("key", "keyboard", actions)

    def point(self, *points, is_pressed=False, by="mouse"):
        """Moves over the points; if pressed, from the first to the last."""
        first, *rest = ({"type": "pointerMove", "x": int(x), "y": int(y)} for x, y in points)
        down, up = (
            [{"type": kind, "button": 0}] * is_pressed for kind in ("pointerDown", "pointerUp")
        )
        self._act("pointer", by, [first, *down, *rest, *up], parameters={"pointerType": by})

    def wheel(self, x, y, down):
        turn = {"type": "scroll", "x": int(x), "y": int(y), "deltaX": 0, "deltaY": down}
        self._act("wheel", "wheel", [turn])

    def download_into(self, folder):
        behaviour = {"type": "allowed", "destinationFolder": str(folder)}
        self.send("browser.setDownloadBehavior", downloadBehavior=behaviour)

    def png(self, left, top, right, bottom):
        clip = {"type": "box", "x": left, "y": top, "width": right - left, "height": bottom - top}
        return base64.b64decode(self._do("browsingContext.captureScreenshot", clip=clip)["data"])

    def pdf(self):
        a4 = {"width": 21, "height": 29.7}
        return base64.b64decode(self._do("browsingContext.print", page=a4)["data"])
