"""Headless Chromium in a host, driven through chromedriver (W3C WebDriver)."""

import json
import os
import shutil
from typing import Any

from support import CheckError, Host, eventually

DRIVER = ("127.0.0.1", 9515)
FLAGS = [
    "--headless",
    "--window-size=1440,1000",
    "--disable-gpu",
    "--disable-quic",
    "--disable-dev-shm-usage",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


class Browser:
    def __init__(self, host: Host) -> None:
        chromium = shutil.which("chromium")
        if chromium is None:
            raise CheckError("chromium is not installed")
        self.host = host
        self.session = "/session"
        host.start("chromedriver", "chromedriver", f"--port={DRIVER[1]}")
        eventually(lambda: host.request(DRIVER, "/status"))
        # Chromium does not start as root with its sandbox.
        flags = [*FLAGS, "--no-sandbox"] if os.geteuid() == 0 else FLAGS
        wanted = {
            "goog:chromeOptions": {"binary": chromium, "args": flags},
            "goog:loggingPrefs": {"browser": "ALL"},
            # A dialog then fails the next command.
            "unhandledPromptBehavior": "dismiss and notify",
        }
        self.session += "/" + self.command("", capabilities={"alwaysMatch": wanted})["sessionId"]
        host.lab.callback(host.request, DRIVER, self.session, "DELETE")

    def command(self, route: str, **body: object) -> Any:
        answer = self.host.request(DRIVER, self.session + route, "POST", json.dumps(body))
        return json.loads(answer)["value"]

    def open(self, url: str) -> None:
        self.command("/url", url=url)

    def script(self, source: str, *arguments: object) -> Any:
        return self.command("/execute/sync", script=source, args=arguments)

    def texts(self, selector: str) -> list[str]:
        """The text of each visible element that matches."""
        source = """return [...document.querySelectorAll(arguments[0])]
            .filter((it) => it.checkVisibility()).map((it) => it.textContent)"""
        return list(self.script(source, selector))

    def element(self, selector: str) -> str:
        """The route of the first element that matches, once there is one."""
        found = eventually(lambda: self.command("/element", using="css selector", value=selector))
        return f"/element/{next(iter(found.values()))}"

    def click(self, selector: str) -> None:
        self.command(self.element(selector) + "/click")

    def type(self, selector: str, text: str) -> None:
        self.command(self.element(selector) + "/value", text=text)

    def click_at(self, x: int, y: int) -> None:
        steps = [
            {"type": "pointerMove", "x": x, "y": y},
            {"type": "pointerDown", "button": 0},
            {"type": "pointerUp", "button": 0},
        ]
        self.command("/actions", actions=[{"type": "pointer", "id": "mouse", "actions": steps}])

    def console(self) -> list[str]:
        """What was logged since the last call: messages, exceptions and failed requests."""
        return [entry["message"] for entry in self.command("/se/log", type="browser")]
