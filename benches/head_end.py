"""Our head-end and FRR's pathd under the same load."""

import socket
import statistics
import subprocess
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from load import Pce, Routes
from support import Host, stop

TOPOLOGY = Path(__file__).parent.parent / "examples/reno-atlanta.json"
PREFERRED, OTHER = "127.0.0.2", "127.0.0.3"
REDELEGATION_TIMER = 1
STORMS = 6
ROUND_TRIPS = 5000
IDLE_SECONDS = 3

Process = subprocess.Popen[bytes]


def resident(process: Process, field: str = "RssAnon") -> int:
    """In bytes. By default without the program's code, which is paged in by chance in steps."""
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(status.split(f"{field}:")[1].split()[0]) * 1024


def cpu(process: Process) -> float:
    """The seconds that all its threads have run."""
    tasks = Path(f"/proc/{process.pid}/task").iterdir()
    return sum(int((task / "schedstat").read_text().split()[0]) for task in tasks) / 1e9


def ours(host: Host, lsps: int, *, sr: bool, pces: int = 1) -> Callable[[], Process]:
    peers = [f"peer {PREFERRED} preference 2", f"peer {OTHER}"][:pces]
    lines = [
        "configure router\ninterface system\naddress 192.168.48.194/32\nexit",
        f"pcep\npcc\nkeepalive 1\nredelegation-timer {REDELEGATION_TIMER}\nno shutdown",
        *(f"{peer}\nno shutdown\nexit" for peer in peers),
        "exit\nexit\nmpls\nno shutdown\npath any\nno shutdown\nexit",
        *(
            f"lsp lsp-{n} {'sr-te' if sr else ''}\nto 192.168.48.224\n"
            "path-computation-method pce\npce-report enable\npce-control\n"
            "primary any\nexit\nno shutdown\nexit"
            for n in range(lsps)
        ),
    ]
    config = host.write("head-end.cfg", "\n".join(lines))
    options = ["--topology", str(TOPOLOGY), "--socket", str(host.folder / "pcepd.sock")]
    return lambda: host.start("pcepd", host.lab.binary, "run", config, *options)


def frr(host: Host, lsps: int) -> Callable[[], Process]:
    """pathd, in a host that has zebra."""
    lines = [
        "segment-routing\n traffic-eng",
        *(
            f"  policy color {n + 1} endpoint 192.168.48.224\n   name lsp-{n}\n"
            "   candidate-path preference 100 name any dynamic\n  exit"
            for n in range(lsps)
        ),
        f"  pcep\n   pce load\n    address ip {PREFERRED}\n    source-address ip 192.168.48.194",
        "   exit\n   pcc\n    msd 11\n    peer load\n   exit\n  exit\n exit\nexit\n",
    ]
    files = ["--config_file", host.write("pathd.conf", "\n".join(lines))]
    files += ["--pid_file", host.folder / "pathd.pid", "--socket", host.folder / "zserv.api"]
    options = ["--vty_socket", str(host.folder), "--vty_port", "0", "-M", "pathd_pcep"]
    return lambda: host.start("pathd", "/usr/lib/frr/pathd", *map(str, files), *options)


@dataclass
class Loaded:
    """A head-end with all its LSPs delegated."""

    process: Process
    pce: Pce
    seconds: float
    memory: int
    peak_memory: int

    def cpu_per_update(self, burst: int) -> float:
        """Every LSP is updated several times, `burst` of them at once."""
        before, paths = cpu(self.process), sorted(self.pce.delegated)
        for storm in range(STORMS):
            for first in range(0, len(paths), burst):
                self.pce.storm(paths[first : first + burst], route=storm + 1)
        return (cpu(self.process) - before) / (STORMS * len(paths))

    def idle_cpu(self) -> float:
        """The share of a core that it takes while nothing happens."""
        before = cpu(self.process)
        time.sleep(IDLE_SECONDS)
        return (cpu(self.process) - before) / IDLE_SECONDS

    def loss(self, cut: Callable[[], object]) -> float:
        """From the failure of a link that every path uses until all are reported down."""
        began = time.perf_counter()
        with ThreadPoolExecutor() as thread:
            cutting = thread.submit(cut)
            self.pce.serve(lambda: self.pce.down == self.pce.delegated)
            seconds = time.perf_counter() - began
        cutting.result()
        return seconds

    def round_trip(self) -> float:
        """The median time from one PCUpd to its PCRpt."""
        paths = sorted(self.pce.delegated)
        updates = [self.pce.update(paths[n % len(paths)], n + 1) for n in range(ROUND_TRIPS)]
        return median_round_trip(self.pce.peer, updates, self.pce.digest)

    def resynchronisation(self) -> float:
        """From the next connection to the end of its synchronisation."""
        lsps = len(self.pce.delegated)
        self.pce.accept()
        began = time.perf_counter()
        self.pce.serve(lambda: self.pce.synchronised and len(self.pce.delegated) == lsps)
        return time.perf_counter() - began

    def redelegation(self, other: Pce) -> float:
        """From the end of the redelegation timer until `other` has them all, and takes over."""
        other.accept()
        other.serve(lambda: other.synchronised)
        self.pce.close()
        began = time.perf_counter() + REDELEGATION_TIMER
        other.serve(lambda: len(other.delegated) == len(self.pce.delegated))
        self.pce = other
        return time.perf_counter() - began


@contextmanager
def loaded(start: Callable[[], Process], lsps: int, *, sr: bool = True) -> Iterator[Loaded]:
    with ExitStack() as cleanup:
        pce = cleanup.enter_context(closing(Pce(PREFERRED, Routes(sr=sr))))
        began, process = time.perf_counter(), start()
        cleanup.callback(stop, process)
        pce.accept()
        pce.serve(lambda: len(pce.delegated) == lsps)
        seconds, pce.longest_silence = time.perf_counter() - began, 0
        yield Loaded(process, pce, seconds, resident(process), resident(process, "VmHWM"))


def median_round_trip(
    peer: socket.socket, messages: list[bytes], digest: Callable[[bytes], object]
) -> float:
    times = []
    for message in messages:
        began = time.perf_counter()
        peer.sendall(message)
        answer = peer.recv(4096)
        times.append(time.perf_counter() - began)
        digest(answer)
    return statistics.median(times)


def bare_echo() -> float:
    """The median round trip of as many bytes as an update, through `cat`."""
    with socket.create_server((PREFERRED, 0)) as listener:
        near = socket.create_connection(listener.getsockname(), timeout=300)
        far, _ = listener.accept()
    with near, far:
        for end in near, far:
            end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        echo = subprocess.Popen(["cat"], stdin=far.fileno(), stdout=far.fileno())
        try:
            return median_round_trip(near, [bytes(68)] * ROUND_TRIPS, len)
        finally:
            stop(echo)
