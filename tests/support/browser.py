"""Opens a file in headless Chromium and watches its requests, over the DevTools pipe."""

import json
import os
import shutil
import subprocess
from contextlib import contextmanager

import pytest

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
needs_chromium = pytest.mark.skipif(not CHROMIUM or os.name != "posix", reason="no Chromium")

_FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND",
    "--remote-debugging-pipe",
]


class Page:
    def __init__(self, process):
        self._process, self._unread, self._events, self._session, self._calls = process, b"", [], {}, 0
        target = self._call("Target.createTarget", url="about:blank")
        self._session = self._call("Target.attachToTarget", flatten=True, **target)
        self._call("Page.enable")
        self._call("Network.enable")
        # Otherwise the page's own policy would hide an outside reference from this test.
        self._call("Page.setBypassCSP", enabled=True)

    def open(self, path):
        """Load a file, and return every other address that it asked for."""
        self._events.clear()
        loader = self._call("Page.navigate", url=path.as_uri())["loaderId"]
        while self.evaluate("location.href + document.readyState") != f"{path.as_uri()}complete":
            pass
        sent = [e["params"] for e in self._events if e.get("method") == "Network.requestWillBeSent"]
        urls = [request["request"]["url"] for request in sent if request["requestId"] != loader]
        return [url for url in urls if not url.startswith("data:")]

    def evaluate(self, script):
        return self._call("Runtime.evaluate", expression=script, returnByValue=True)["result"].get("value")

    def _call(self, method, **params):
        self._calls += 1
        request = {"id": self._calls, "method": method, "params": params, **self._session}
        self._process.stdin.write(json.dumps(request).encode() + b"\0")
        while (message := self._receive()).get("id") != self._calls:
            self._events.append(message)
        return message["result"]

    def _receive(self):
        while b"\0" not in self._unread:
            chunk = self._process.stdout.read(65536)
            assert chunk, "Chromium closed its pipe"
            self._unread += chunk
        message, self._unread = self._unread.split(b"\0", 1)
        return json.loads(message)


@contextmanager
def browser_page(profile_folder):
    flags = [*_FLAGS, f"--user-data-dir={profile_folder}", *(["--no-sandbox"] if os.geteuid() == 0 else [])]
    # Chromium reads commands from descriptor 3 and answers on 4.
    command = ["sh", "-c", 'exec "$@" 3<&0 4>&1 >/dev/null 2>&1 </dev/null', "sh", CHROMIUM, *flags]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as process:
        try:
            yield Page(process)
        finally:
            process.terminate()
