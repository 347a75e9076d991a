#!/usr/bin/env python3
"""Compares the peak utilisation after global optimisation with the linear-programming bound."""

import argparse
from pathlib import Path
from typing import Any

from scipy import optimize, sparse

import te_bench


def lower_bound(report: Any) -> float:
    """The lowest peak if demands could be split, from HiGHS.

    There is a variable for each source's flow on each link, and a last one for the peak.
    """
    nodes, links = report["nodes"], report["links"]
    incidence = sparse.lil_array((nodes, len(links)))
    for index, (tail, head, _) in enumerate(links):
        incidence[tail, index], incidence[head, index] = 1, -1
    supply = [0.0] * (nodes * nodes)
    for source, target, rate in report["demands"]:
        supply[source * nodes + source] += rate
        supply[source * nodes + target] -= rate
    conservation = [sparse.block_diag([incidence] * nodes), sparse.coo_array((len(supply), 1))]
    capacities = sparse.coo_array([[-capacity] for _, _, capacity in links])
    result = optimize.linprog(
        c=[0] * (nodes * len(links)) + [1],
        A_ub=sparse.hstack([sparse.eye_array(len(links))] * nodes + [capacities]),
        b_ub=[0] * len(links),
        A_eq=sparse.hstack(conservation),
        b_eq=supply,
        method="highs",
    )
    if not result.success:
        raise SystemExit(f"HiGHS found no bound: {result.message}")
    return float(result.fun)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("topology", type=Path)
    report = te_bench.run("peak", parser.parse_args().topology)
    bound = lower_bound(report)
    print(f"{len(report['demands'])} demands; peak utilisation")
    print(f"{'lower bound':20}{bound:8.2%}")
    for start in report["starts"]:
        print(f"{start['name']:20}{start['before']:8.2%}")
        print(
            f"{'  then optimised':20}{start['after']:8.2%}  "
            f"{start['after'] / bound - 1:.2%} above the bound, "
            f"{start['moves']} moves, {start['seconds'] * 1e3:.0f} ms"
        )


if __name__ == "__main__":
    main()
