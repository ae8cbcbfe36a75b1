"""Headless Chromium, driven over a pipe by its DevTools protocol. It opens no socket."""

import json
import os
import select
import shutil
import subprocess
import tempfile
import time

PATIENCE = 60
QUIET = ("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
         "--disable-component-update", "--disable-sync", "--window-size=1440,1000")


class Browser:
    def __init__(self, add_cleanup):
        profile = tempfile.mkdtemp()
        add_cleanup(shutil.rmtree, profile, ignore_errors=True)
        as_root = ("--no-sandbox",) if os.geteuid() == 0 else ()
        # It reads commands from descriptor 3, and answers on 4.
        self.process = subprocess.Popen(
            ["sh", "-c", 'exec "$@" 3<&0 4>&1 >/dev/null 2>&1', "sh", "chromium", *QUIET, *as_root,
             "--remote-debugging-pipe", f"--user-data-dir={profile}"],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)
        add_cleanup(self.close)
        self.unread, self.count, self.session, self.events = b"", 0, {}, []
        target = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", flatten=True, **target)
        for domain in ("Runtime", "Network", "Page"):
            self.call(f"{domain}.enable")

    def close(self):
        self.process.terminate()
        self.process.communicate()

    def receive(self):
        while b"\0" not in self.unread:
            assert select.select([self.process.stdout], [], [], PATIENCE)[0], "Chromium does not answer"
            more = self.process.stdout.read(1 << 20)
            assert more, "Chromium has ended"
            self.unread += more
        message, self.unread = self.unread.split(b"\0", 1)
        return json.loads(message)

    def call(self, method, **params):
        self.count += 1
        message = {"id": self.count, "method": method, "params": params, **self.session}
        self.process.stdin.write(json.dumps(message).encode() + b"\0")
        while (reply := self.receive()).get("id") != self.count:
            self.events.append(reply)
        assert "result" in reply, reply
        return reply["result"]

    def evaluate(self, script):
        reply = self.call("Runtime.evaluate", expression=script, returnByValue=True, awaitPromise=True)
        assert "exceptionDetails" not in reply, reply
        return reply["result"].get("value")

    def happened(self, method):
        return [event["params"] for event in self.events if event.get("method") == method]

    def settle(self):
        give_up = time.monotonic() + PATIENCE
        while self.evaluate("document.body?.getAttribute('aria-busy')") != "false":
            assert time.monotonic() < give_up and not self.happened("Runtime.exceptionThrown"), self.events
            time.sleep(0.01)
        assert not self.happened("Runtime.exceptionThrown"), self.events

    def open(self, path):
        self.evaluate("document.body?.removeAttribute('aria-busy')")
        self.events = []
        self.call("Page.navigate", url=path.as_uri())
        self.settle()

    def click(self, selector):
        """With the mouse, in the middle of the element, on whatever is on top there."""
        x, y = self.evaluate(f"""{{
            const target = document.querySelector({json.dumps(selector)});
            target.scrollIntoView({{block: 'center'}});
            const box = target.getBoundingClientRect();
            [box.x + box.width / 2, box.y + box.height / 2] }}""")
        for kind in ("mousePressed", "mouseReleased"):
            self.call("Input.dispatchMouseEvent", type=kind, x=x, y=y, button="left", clickCount=1)
        self.settle()

    def texts(self, selector):
        return self.evaluate(f"[...document.querySelectorAll({json.dumps(selector)})].map(one => one.textContent)")
