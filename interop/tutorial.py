"""Runs the `console` blocks of docs/tutorial.md, and compares what they print.

A line after `$ ` is a command. The lines below it must be in its output, in that order, where
`...` stands for any text and any run of spaces for another. `^C` ends every service.
"""

import os
import re
import signal
import subprocess
from functools import partial

from support import CHECKOUT, PATIENCE, CheckError, Host, Lab, eventually, expect

PAGE = CHECKOUT / "docs/tutorial.md"


def steps() -> list[tuple[str, list[str]]]:
    found: list[tuple[str, list[str]]] = []
    for block in re.findall(r"^```console\n(.*?)^```", PAGE.read_text(), re.MULTILINE | re.DOTALL):
        for line in block.splitlines():
            if line.startswith("$ ") or line == "^C":
                found.append((line.removeprefix("$ "), []))
            else:
                found[-1][1].append(line)
    return found


def expect_lines(output: str, wanted: list[str], command: str) -> None:
    lines = (" ".join(line.split()) for line in output.splitlines())
    for line in filter(str.strip, wanted):
        pattern = ".*".join(map(re.escape, " ".join(line.split()).split("...")))
        if not any(re.fullmatch(pattern, it) for it in lines):
            raise CheckError(f"`{command}` does not print {line!r} there:\n{output}")


def the_tutorial_does_what_it_says(lab: Lab) -> None:
    host = Host(lab, "tutorial")
    (host.folder / "pcepd").symlink_to(lab.binary)
    (host.folder / "examples").symlink_to(CHECKOUT / "examples")
    settings = f"PATH={host.folder}:{os.environ['PATH']}", f"XDG_RUNTIME_DIR={host.folder}"
    shell = ("env", "-C", str(host.folder), *settings, "bash", "-o", "pipefail", "-c")
    services: list[subprocess.Popen[bytes]] = []

    def follow(command: str, wanted: list[str]) -> None:
        expect_lines(host.run(*shell, command), wanted, command)

    def watch(name: str, wanted: list[str]) -> None:
        expect_lines((host.folder / f"{name}.log").read_text(), wanted, name)

    expect(len(steps()) > 10, True, "whether the page has its commands")
    for number, (command, wanted) in enumerate(steps()):
        if command == "^C":
            while services:
                services[-1].send_signal(signal.SIGINT)
                expect(services.pop().wait(PATIENCE), 0, "the exit status after Ctrl-C")
        elif command.startswith(("pcepd lab", "pcepd run")):
            services.append(host.start(f"step-{number}", *shell, f"exec {command}"))
            eventually(partial(watch, f"step-{number}", wanted))
        elif wanted:
            # A reader is slower than the network, and this check is not.
            eventually(partial(follow, command, wanted))
        else:
            follow(command, wanted)
