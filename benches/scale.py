#!/usr/bin/env python3
"""Measures pcepd at scale, beside FRR's pathd. It needs root, for a network namespace."""

import argparse
import ctypes
import multiprocessing
import statistics
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path

sys.path.append(str(Path(__file__).parent.parent / "interop"))

from carrier import carrier
from head_end import OTHER, Process, bare_echo, frr, loaded, ours
from load import Pce, Routes
from support import Frr, Host, Lab, run
from watch import Watch, watching

FEW, SOME, MANY = 1_000, 6_500, 65_000
# FRR stops answering when it is sent 1,000 updates at once.
FRR_BURST = 250
RUNS = 5
# By then a head-end has done all that a new session calls for.
SETTLING_SECONDS = 3


def row(work: str, figure: str) -> None:
    print(f"  {work:<58}{figure}", flush=True)


def costs(
    start: Callable[[int], Callable[[], Process]], lsps: int, burst: int, *, sr: bool
) -> list[float]:
    """The seconds until all are delegated, the bytes of each, and the CPU seconds of an update."""
    with loaded(start(1), 1, sr=sr) as one:
        empty = one.memory
    with loaded(start(lsps), lsps, sr=sr) as full:
        return [full.seconds, (full.memory - empty) / (lsps - 1), full.cpu_per_update(burst)]


def medians(runs: list[list[float]]) -> list[float]:
    return [statistics.median(figures) for figures in zip(*runs, strict=True)]


def spell(seconds: float, memory: float, update: float) -> str:
    return f"{seconds:6.2f} s  {memory / 1000:5.2f} KB  {update * 1e6:6.1f} us"


def against_frr(host: Host, _: Path) -> None:
    """Start to delegated, memory per LSP, and CPU per update, at 1,000 SR-TE LSPs"""
    Frr(host)
    theirs = costs(lambda lsps: frr(host, lsps), FEW, FRR_BURST, sr=True)
    runs = [costs(lambda n: ours(host, n, sr=True), FEW, FRR_BURST, sr=True) for _ in range(RUNS)]
    mine = medians(runs)
    row("FRR pathd", spell(*theirs))
    row("pcepd, the median of five runs", spell(*mine))
    ratios = [a / b for a, b in zip(theirs, mine, strict=True)]
    row("FRR's over ours", "{:6.0f} x  {:5.1f} x   {:6.1f} x".format(*ratios))


def growth(host: Host, _: Path) -> None:
    """The same three as one head-end grows, each the median of five runs"""
    for kind, sr in ("SR-TE", True), ("RSVP-TE", False):

        def start(lsps: int, sr: bool = sr) -> Callable[[], Process]:
            return ours(host, lsps, sr=sr)

        runs = [[costs(start, n, burst=n, sr=sr) for n in (SOME, MANY)] for _ in range(RUNS)]
        some, many = (medians([sizes[size] for sizes in runs]) for size in range(2))
        row(f"{SOME:,} {kind} LSPs", spell(*some))
        row(f"{MANY:,} {kind} LSPs", spell(*many))
        ratios = [many[0] / some[0] * SOME / MANY, many[1] / some[1], many[2] / some[2]]
        row(
            "Per LSP, the larger over the smaller",
            "{:6.2f} x  {:5.2f} x   {:6.2f} x".format(*ratios),
        )
    with loaded(ours(host, 10_000, sr=True), 10_000) as it:
        row(
            "10,000 SR-TE LSPs",
            f"{it.seconds:6.2f} s, at most {it.peak_memory / 1e6:.0f} MB in all",
        )


def idle(host: Host, _: Path) -> None:
    """The CPU of a head-end that has nothing to do but send a keepalive each second"""
    for lsps in 1, MANY:
        with loaded(ours(host, lsps, sr=True), lsps) as it:
            time.sleep(SETTLING_SECONDS)
            row(f"{lsps:,} SR-TE LSPs", f"{it.idle_cpu():.3%} of a core")


def latency(host: Host, _: Path) -> None:
    """One PCUpd to its PCRpt, among 1,000 LSPs"""
    with loaded(ours(host, FEW, sr=True), FEW) as head_end:
        mine, echo = head_end.round_trip(), bare_echo()
    row("Median", f"{mine * 1e6:.0f} us")
    row("A bare TCP echo", f"{echo * 1e6:.0f} us")
    row("Ours over the echo", f"{mine / echo:.1f} x")


def responsiveness(watch: Watch, silence: float | None = None) -> None:
    row(
        "  meanwhile, the slowest scrape and show of one LSP",
        "{:.0f} ms, {:.0f} ms".format(*watch.take()),
    )
    if silence is not None:
        row("  and the longest silence at a keepalive of 1 s", f"{silence:.3f} s")


def failover(host: Host, _: Path) -> None:
    """65,000 SR-TE LSPs from the start, through storms, the loss of their PCE and of a link"""
    control = host.folder / "pcepd.sock"
    control.unlink(missing_ok=True)
    cut = "tools perform network link Reno R199 down"
    with ExitStack() as cleanup, ExitStack() as watchers:
        last = "router mpls sr-te-lsp lsp-9999"
        watch = watchers.enter_context(watching(host.lab.binary, control, last))
        head_end = cleanup.enter_context(loaded(ours(host, MANY, sr=True, pces=2), MANY))
        row("Started", f"{head_end.seconds:.2f} s")
        responsiveness(watch)
        first = head_end.pce
        head_end.cpu_per_update(burst=MANY)
        row("Resynchronised", f"{head_end.resynchronisation():.2f} s")
        other = cleanup.enter_context(closing(Pce(OTHER, Routes(sr=True))))
        row("Redelegated to the second PCE", f"{head_end.redelegation(other):.2f} s")
        responsiveness(watch, max(first.longest_silence, other.longest_silence))
        seconds = head_end.loss(lambda: run(host.lab.binary, "cli", "--socket", control, cut))
        row("All reported down, after their link fails", f"{seconds:.2f} s")
        responsiveness(watch, other.longest_silence)


def cold_start(host: Host, topology: Path) -> None:
    """One PCE with 10,000 head-ends and 200,000 LSPs, 90,000 of them delegated"""
    with carrier(host, topology, routers=10_000, lsps=20, delegated=45) as it:
        row("From cold to synchronised", f"{it.seconds:.1f} s, {it.peak_memory() / 1e6:.0f} MB")
        responsiveness(it.watch, it.watch.silence.value)


def link_failure(host: Host, topology: Path) -> None:
    """The three busiest links fail in turn under 90,000 delegated LSPs"""
    with carrier(host, topology, routers=2_000, lsps=45, delegated=100) as it:
        links = it.busiest_links()[:3]
        for link, paths in links:
            updates, seconds = it.set_link(link, "down")
            row(f"{' - '.join(link)}: {paths:,} paths, {updates:,} updates", f"{seconds:.2f} s")
        responsiveness(it.watch, it.watch.silence.value)
        updates, seconds = it.set_link(links[1][0], "up")
        row(f"The second is restored: {updates:,} updates", f"{seconds:.2f} s")
        responsiveness(it.watch, it.watch.silence.value)


PARTS = [against_frr, growth, idle, latency, failover, cold_start, link_failure]


def main() -> None:
    parts = {part.__name__: part for part in PARTS}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pcepd", type=Path, help="a release binary")
    parser.add_argument("topology", type=Path, help="the network of the PCE's parts")
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    arguments = parser.parse_args()
    # A forked watcher would hold open the sessions that this process closes.
    multiprocessing.set_start_method("spawn")
    with Lab(arguments.pcepd.resolve(strict=True)) as lab:
        host = Host(lab, "bench", "192.168.48.194/32")
        host.ip("address add 2001:db8::194/128 dev lo")
        with Path("/run/netns", host.namespace).open() as namespace:
            if ctypes.CDLL(None, use_errno=True).setns(namespace.fileno(), 0) != 0:
                raise OSError(ctypes.get_errno(), "setns")
        for name in arguments.only:
            print(parts[name].__doc__, flush=True)
            parts[name](host, arguments.topology.resolve(strict=True))


if __name__ == "__main__":
    main()
