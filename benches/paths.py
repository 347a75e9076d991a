#!/usr/bin/env python3
"""Times CSPF beside petgraph's and NetworkX's Dijkstra, on the same pairs of nodes."""

import argparse
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import networkx as nx

import te_bench

Search = Callable[[Any, int, int], tuple[int, list[int]]]


def networkx_seconds(report: Any, search: Search) -> float:
    """How long `search` takes over the report's pairs. It must find the same costs."""
    graph = nx.DiGraph()
    # Of parallel links the cheapest is added last, and so is the one that stays.
    graph.add_weighted_edges_from(sorted(report["links"], key=lambda link: -link[2]))

    def cost(source: int, target: int) -> int | None:
        try:
            return search(graph, source, target)[0]
        except (nx.NetworkXNoPath, nx.NodeNotFound):
            return None

    start = time.perf_counter()
    costs = [cost(source, target) for source, target in report["pairs"]]
    seconds = time.perf_counter() - start
    if costs != report["costs"]:
        raise SystemExit("NetworkX finds other costs")
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("topology", type=Path)
    report = te_bench.run("paths", parser.parse_args().topology)
    times = {
        "pcepd CSPF": report["cspf"],
        "petgraph Dijkstra": report["petgraph"],
        "NetworkX Dijkstra": networkx_seconds(report, nx.single_source_dijkstra),
        "NetworkX bidirectional": networkx_seconds(report, nx.bidirectional_dijkstra),
    }
    pairs = len(report["pairs"])
    print(f"{pairs} random pairs, with equal costs from all")
    for name, seconds in times.items():
        print(f"{name:32}{seconds / pairs * 1e6:9.1f} us a pair{seconds / report['cspf']:8.1f} x")
    print()
    for work in report["workloads"]:
        counts = "{requests} requests, {found} found, {cut_short} cut short".format(**work)
        print(f"{work['name']:32}{work['seconds'] * 1e3:9.1f} ms  {counts}")


if __name__ == "__main__":
    main()
