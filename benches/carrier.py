"""Our PCE under `pcepd fleet`."""

import socket
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from head_end import PREFERRED, resident
from load import greeting
from support import CheckError, Host, Pcepd, eventually, expect, stop
from watch import Watch, watching

CONFIG = "".join(
    f"/configure router pcep pce {line}\n"
    for line in [f"local-address {PREFERRED}", "keepalive 1", "no shutdown"]
)


@dataclass
class Carrier:
    """A PCE that has every LSP of a fleet."""

    pce: Pcepd
    seconds: float
    watch: Watch

    def peak_memory(self) -> int:
        return resident(self.pce.process, "VmHWM")

    def busiest_links(self) -> list[tuple[tuple[str, str], int]]:
        """Each link with its paths in both directions."""
        paths: dict[tuple[str, str], int] = {}
        for link in self.pce.show("router pcep pce bookings")["links"]:
            a, b = sorted([link["from_name"], link["to_name"]])
            paths[a, b] = paths.get((a, b), 0) + link["paths"]
        return sorted(paths.items(), key=lambda it: -it[1])

    def set_link(self, link: tuple[str, str], state: str) -> tuple[int, float]:
        """Gives the updates, and the seconds until no path is left to look at."""
        before, began = self.updates(), time.perf_counter()
        self.pce.cli(f'tools perform network link "{link[0]}" "{link[1]}" {state}')
        while self.pce.metric("pcepd_pce_paths_due") > 0:
            time.sleep(0.005)
        seconds = time.perf_counter() - began
        return self.updates() - before, seconds

    def updates(self) -> int:
        return int(self.pce.metric("pcepd_pce_orders_total"))


@contextmanager
def carrier(
    host: Host, topology: Path, routers: int, lsps: int, delegated: int
) -> Iterator[Carrier]:
    """`lsps` is for each router, and `delegated` is a percentage."""
    with ExitStack() as cleanup:
        began = time.perf_counter()
        pce = Pcepd(host, CONFIG, "--topology", topology, name="pce")
        cleanup.callback(stop, pce.process)
        witness = cleanup.enter_context(socket.create_connection((PREFERRED, 4189)))
        witness.sendall(greeting(msd=11))
        show = "router pcep pce lsp-db peer 127.1.0.1 lsp fleet-1"
        watch = cleanup.enter_context(watching(host.lab.binary, pce.socket, show, witness))

        size = f"--routers {routers} --lsps {lsps} --delegated {delegated} --listen 127.0.0.1:0"
        files: list[str | Path] = ["--topology", topology, "--socket", host.folder / "fleet.sock"]
        fleet = host.start(
            "fleet", host.lab.binary, "fleet", "--pce", PREFERRED, *size.split(), *files
        )
        cleanup.callback(stop, fleet)

        def has_them_all() -> None:
            if fleet.poll() is not None:
                raise SystemExit((host.folder / "fleet.log").read_text())
            if pce.metric("pcepd_pce_paths", state="up") < routers * lsps:
                raise CheckError("the PCE lacks some paths")

        eventually(has_them_all, seconds=300)
        seconds = time.perf_counter() - began
        held = pce.metric("pcepd_pce_paths", delegated="true")
        expect(round(100 * held / (routers * lsps)), delegated, "the share that is delegated")
        yield Carrier(pce, seconds, watch)
