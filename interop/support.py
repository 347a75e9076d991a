"""What the interoperability checks share: namespaces, processes, pcepd, FRR, and waiting."""

import ctypes
import http.client
import json
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import traceback
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")

#: Seconds that anything may take. It is generous, since only a failure waits it out.
PATIENCE = 60.0

CHECKOUT = Path(__file__).resolve().parent.parent
HTTP = ("127.0.0.1", 9189)


class CheckError(Exception):
    """Something is not as it should be."""


def expect(actual: object, wanted: object, what: str) -> None:
    if actual != wanted:
        raise CheckError(f"{what}:\n  wanted {wanted!r}\n  got    {actual!r}")


def eventually(attempt: Callable[[], T], seconds: float = PATIENCE, pause: float = 0.1) -> T:
    """Repeats `attempt` until it raises no CheckError. At the deadline, the last one stands."""
    deadline = time.monotonic() + seconds
    while True:
        try:
            return attempt()
        except CheckError:
            if time.monotonic() > deadline:
                raise
            time.sleep(pause)


def wait_for(probe: Callable[[], object], wanted: object, what: str) -> None:
    eventually(lambda: expect(probe(), wanted, what))


def run(*command: str | Path, seconds: float = PATIENCE) -> str:
    """The output of a command, which must succeed."""
    done = subprocess.run(command, capture_output=True, text=True, timeout=seconds, check=False)
    if done.returncode != 0:
        line = " ".join(map(str, command))
        raise CheckError(f"`{line}` exited with {done.returncode}: {done.stderr}{done.stdout}")
    return done.stdout


def stop(process: subprocess.Popen[bytes]) -> None:
    process.kill()
    process.wait()


class Lab(ExitStack):
    """The namespaces, processes and files of one check. They all end with it."""

    def __init__(self, binary: Path) -> None:
        super().__init__()
        self.binary = binary
        # Unix sockets need a short path, and a file system that a guest kernel owns.
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory(dir="/run")))
        self.folder.chmod(0o755)

    def logs(self, lines: int = 25) -> str:
        """The end of each process's output."""
        return "".join(
            f"--- {log.relative_to(self.folder)}\n"
            + "".join(log.read_text(errors="replace").splitlines(keepends=True)[-lines:])
            for log in sorted(self.folder.glob("*/*.log"))
        )


class Host:
    """A network namespace, with a folder for the files of what runs in it."""

    def __init__(self, lab: Lab, name: str, loopback: str | None = None) -> None:
        self.lab = lab
        self.name = name
        self.namespace = f"pcepd-{os.getpid()}-{name}"
        self.folder = lab.folder / name
        self.folder.mkdir()
        run("ip", "netns", "add", self.namespace)
        lab.callback(run, "ip", "netns", "delete", self.namespace)
        self.ip("link set lo up")
        if loopback:
            self.ip(f"address add {loopback} dev lo")

    def ip(self, words: str) -> str:
        return run("ip", "-n", self.namespace, *words.split())

    def is_up(self, interface: str) -> bool:
        return " state UP " in self.ip(f"link show {interface}")

    def run(self, *command: str | Path) -> str:
        return run("ip", "netns", "exec", self.namespace, *command)

    def start(self, name: str, *command: str | Path) -> subprocess.Popen[bytes]:
        """Starts a process, whose output goes to `name`.log."""
        with (self.folder / f"{name}.log").open("ab") as log:
            process = subprocess.Popen(
                ["ip", "netns", "exec", self.namespace, *command],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
        self.lab.callback(stop, process)
        return process

    def tcp_socket(self) -> socket.socket:
        """A socket of this process that belongs to the namespace."""

        def enter_and_open() -> socket.socket:
            with Path("/run/netns", self.namespace).open() as namespace:
                if ctypes.CDLL(None, use_errno=True).setns(namespace.fileno(), 0) != 0:
                    raise OSError(ctypes.get_errno(), "setns")
            return socket.socket()

        # Only the thread changes its namespace, and it ends here.
        with ThreadPoolExecutor(1) as thread:
            return self.lab.enter_context(thread.submit(enter_and_open).result())

    def request(
        self, server: tuple[str, int], path: str, method: str = "GET", body: str | None = None
    ) -> str:
        """The answer of an HTTP server in the namespace, which must be 200."""
        connection = http.client.HTTPConnection(*server)
        with self.tcp_socket() as connection.sock:
            connection.sock.settimeout(PATIENCE)
            if error := connection.sock.connect_ex(server):
                raise CheckError(f"cannot connect to {server}: {os.strerror(error)}")
            connection.request(method, path, body)
            response = connection.getresponse()
            text = response.read().decode()
            expect(response.status, 200, f"the status of {path} ({text[:500]})")
            return text

    def write(self, name: str, text: str) -> Path:
        path = self.folder / name
        path.write_text(text)
        return path


def connect(a: Host, a_address: str | None, b: Host, b_address: str | None) -> None:
    """Joins two hosts. In each, the interface is called `to-` and the other's name."""
    a.ip(f"link add to-{b.name} type veth peer name to-{a.name} netns {b.namespace}")
    for host, other, address in (a, b, a_address), (b, a, b_address):
        if address:
            host.ip(f"address add {address} dev to-{other.name}")
        host.ip(f"link set to-{other.name} up")
    # The kernel reports a carrier up to a second late, and FRR 8.4's isisd never advertises the
    # TE parameters of an interface that comes up after it has read them.
    wait_for(lambda: (a.is_up(f"to-{b.name}"), b.is_up(f"to-{a.name}")), (True, True), "carrier")


class Pcepd:
    """`pcepd run` in a host, or with no configuration `pcepd lab`, ready for commands."""

    def __init__(
        self, host: Host, config: str | None, *options: str | Path, name: str = "pcepd"
    ) -> None:
        self.host = host
        self.name = name
        self.socket = host.folder / f"{name}.sock"
        self.config = host.write(f"{name}.cfg", config or "")
        mode: list[str | Path] = ["lab"] if config is None else ["run", self.config]
        self.command = [host.lab.binary, *mode, "--socket", self.socket, *options]
        self.start()
        eventually(lambda: self.cli("pwc"))

    def start(self) -> None:
        self.process = self.host.start(self.name, *self.command)

    def log(self) -> str:
        return (self.host.folder / f"{self.name}.log").read_text()

    def get(self, path: str) -> str:
        """A page from the default HTTP address."""
        return self.host.request(HTTP, path)

    def metric(self, name: str, **labels: str) -> float:
        """The sum of the series that have these labels. There must be one."""
        series = re.findall(rf"^{name}(\{{.*\}})? (\S+)$", self.get("/metrics"), re.MULTILINE)
        wanted = [f'{label}="{value}"' for label, value in labels.items()]
        values = [float(value) for has, value in series if all(it in has for it in wanted)]
        if not values:
            raise CheckError(f"no series {name} {wanted}")
        return sum(values)

    def cli(self, line: str) -> str:
        return run(self.host.lab.binary, "cli", "--socket", self.socket, line)

    def show(self, words: str) -> Any:
        """`show ...`, as JSON."""
        return json.loads(
            run(self.host.lab.binary, "cli", "--socket", self.socket, "--json", f"show {words}")
        )


class Frr:
    """FRR's zebra and some other daemons in a host. Their sockets are in its folder."""

    def __init__(self, host: Host, **configs: str) -> None:
        """Each keyword is a daemon, with its configuration."""
        self.host = host
        self.daemons: dict[str, subprocess.Popen[bytes]] = {}
        shutil.chown(host.folder, "frr", "frr")
        for daemon, config in ({"zebra": ""} | configs).items():
            host.write(f"{daemon}.conf", f"hostname {host.name}\n{config}\n")
            self.start(daemon)

    def start(self, daemon: str, *options: str) -> None:
        folder = self.host.folder
        self.daemons[daemon] = self.host.start(
            daemon,
            f"/usr/lib/frr/{daemon}",
            *("--config_file", folder / f"{daemon}.conf", "--pid_file", folder / f"{daemon}.pid"),
            *("--socket", folder / "zserv.api", "--vty_socket", folder, "--vty_port", "0"),
            *("--log", "stdout", *options),
        )
        eventually(lambda: self.vtysh(daemon, "show version"))

    def vtysh(self, daemon: str, *lines: str) -> str:
        commands = [word for line in lines for word in ("-c", line)]
        return run("vtysh", "--vty_socket", self.host.folder, "-d", daemon, *commands)


def main(checks: Sequence[Callable[[Lab], None]]) -> None:
    """Runs each check in a lab of its own. Arguments: the binary, then any checks by name."""
    known = {check.__name__: check for check in checks}
    chosen = sys.argv[2:] or list(known)
    if len(sys.argv) < 2 or not set(chosen) <= set(known):
        sys.exit(f"usage: {sys.argv[0]} PCEPD [CHECK...]\nchecks: {' '.join(known)}")
    failed = 0
    for name in chosen:
        began = time.monotonic()
        with Lab(Path(sys.argv[1]).resolve(strict=True)) as lab:
            try:
                known[name](lab)
                verdict = "ok"
            except Exception:  # noqa: BLE001 - one check's failure does not end the others
                print(traceback.format_exc(), lab.logs(), sep="")
                verdict = "FAILED"
                failed += 1
        print(f"{verdict} {name} ({time.monotonic() - began:.1f} s)", flush=True)
    print(f"{len(chosen) - failed} passed, {failed} failed")
    sys.exit(failed > 0)
