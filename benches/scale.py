#!/usr/bin/env python3
"""Measures pcepd at scale, beside FRR's pathd. It needs root, for a network namespace."""

import argparse
import ctypes
import multiprocessing
import sys
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

sys.path.append(str(Path(__file__).parent.parent / "interop"))

from carrier import carrier
from head_end import OTHER, Process, bare_echo, frr, loaded, ours
from load import Pce, Routes
from support import Frr, Host, Lab
from watch import Watch, watching

FEW, SOME, MANY = 1_000, 6_500, 65_000
# FRR stops answering when it is sent 1,000 updates at once.
FRR_BURST = 250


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


def spell(seconds: float, memory: float, update: float) -> str:
    return f"{seconds:6.2f} s  {memory / 1000:5.2f} KB  {update * 1e6:6.1f} us"


def against_frr(host: Host, _: Path) -> None:
    """Start to delegated, memory per LSP, and CPU per update, at 1,000 SR-TE LSPs"""
    Frr(host)
    theirs = costs(lambda lsps: frr(host, lsps), FEW, FRR_BURST, sr=True)
    mine = costs(lambda lsps: ours(host, lsps, sr=True), FEW, FRR_BURST, sr=True)
    row("FRR pathd", spell(*theirs))
    row("pcepd", spell(*mine))
    ratios = [a / b for a, b in zip(theirs, mine, strict=True)]
    row("FRR's over ours", "{:6.0f} x  {:5.1f} x   {:6.1f} x".format(*ratios))


def growth(host: Host, _: Path) -> None:
    """The same three, as one head-end grows"""
    for kind, sr in ("SR-TE", True), ("RSVP-TE", False):

        def start(lsps: int, sr: bool = sr) -> Callable[[], Process]:
            return ours(host, lsps, sr=sr)

        some, many = (costs(start, lsps, burst=lsps, sr=sr) for lsps in (SOME, MANY))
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


def latency(host: Host, _: Path) -> None:
    """One PCUpd to its PCRpt, among 1,000 LSPs"""
    with loaded(ours(host, FEW, sr=True), FEW) as head_end:
        mine, echo = head_end.round_trip(), bare_echo()
    row("Median", f"{mine * 1e6:.0f} us")
    row("A bare TCP echo", f"{echo * 1e6:.0f} us")
    row("Ours over the echo", f"{mine / echo:.1f} x")


def responsiveness(watch: Watch, silence: float) -> None:
    slowest = f"{watch.scrape.value * 1e3:.0f} ms, {watch.show.value * 1e3:.0f} ms"
    row("Meanwhile, the slowest scrape and show of one LSP", slowest)
    row("Meanwhile, the longest silence at a keepalive of 1 s", f"{silence:.3f} s")


def failover(host: Host, _: Path) -> None:
    """65,000 SR-TE LSPs through storms and the loss of their PCE"""
    show = [str(host.lab.binary), "show", "--socket", str(host.folder / "pcepd.sock")]
    with (
        loaded(ours(host, MANY, sr=True, pces=2), MANY) as head_end,
        watching([*show, "router mpls sr-te-lsp lsp-7"]) as watch,
    ):
        head_end.cpu_per_update(burst=MANY)
        row("Resynchronised", f"{head_end.resynchronisation():.2f} s")
        with closing(Pce(OTHER, Routes(sr=True))) as other:
            row("Redelegated to the second PCE", f"{head_end.redelegation(other):.2f} s")
        responsiveness(watch, max(head_end.pce.longest_silence, other.longest_silence))


def cold_start(host: Host, topology: Path) -> None:
    """One PCE with 10,000 head-ends and 200,000 LSPs, 90,000 of them delegated"""
    with carrier(host, topology, routers=10_000, lsps=20, delegated=45) as it:
        row("From cold to synchronised", f"{it.seconds:.1f} s, {it.peak_memory() / 1e6:.0f} MB")
        responsiveness(it.watch, it.watch.silence.value)


def link_failure(host: Host, topology: Path) -> None:
    """The three busiest links fail in turn under 90,000 delegated LSPs"""
    with carrier(host, topology, routers=2_000, lsps=45, delegated=100) as it:
        for link, paths in it.busiest_links()[:3]:
            updates, seconds = it.fail(link)
            row(f"{' - '.join(link)}: {paths:,} paths, {updates:,} updates", f"{seconds:.2f} s")
        responsiveness(it.watch, it.watch.silence.value)


PARTS = [against_frr, growth, latency, failover, cold_start, link_failure]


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
