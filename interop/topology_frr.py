"""Four FRR routers in a square: r1 reaches r4 by r2, or at twice the cost by r3.

They need no MPLS in the kernel to advertise their SIDs, and the head-end's data plane is simulated.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import te_database as ted
from support import Frr, Host, Lab, Pcepd, connect, expect, stop, wait_for
from te_database import CURRENT, STALE, Link

COSTS = {(1, 2): 10, (2, 4): 10, (1, 3): 20, (3, 4): 20}

#: With no adjacency SIDs, which are FRR's to choose.
LINKS = sorted(
    Link(f"10.{a}.{b}.{x}", f"10.{a}.{b}.{y}", cost, 10 * x + y, 8000, 1 << y, None)
    for (a, b), cost in COSTS.items()
    for x, y in [(a, b), (b, a)]
)
WITHOUT_R2_R4 = [link for link in LINKS if not link.local.startswith("10.2.4.")]
BY_R2, BY_R3 = ["10.1.2.2", "10.2.4.4"], ["10.1.3.3", "10.3.4.4"]


def neighbours(n: int) -> dict[int, int]:
    """The cost to each."""
    return {a + b - n: cost for (a, b), cost in COSTS.items() if n in (a, b)}


def zebra(n: int) -> str:
    return "".join(
        f"interface to-r{m}\n link-params\n  enable\n  metric {10 * n + m}\n"
        f"  admin-grp {1 << m:#x}\n  max-bw 1.25e9\n  max-rsv-bw 1e9\n exit-link-params\n"
        for m in neighbours(n)
    )


def te_and_sr(n: int) -> str:
    return (
        f" mpls-te on\n mpls-te router-address 10.0.0.{n}\n segment-routing on\n"
        f" segment-routing node-msd 8\n segment-routing prefix 10.0.0.{n}/32 index {n}\n"
    )


def isisd(n: int) -> str:
    interfaces = "".join(
        f"interface to-r{m}\n ip router isis 1\n isis network point-to-point\n"
        f" isis hello-interval 1\n isis hello-multiplier 30\n isis metric {cost}\n"
        for m, cost in neighbours(n).items()
    )
    return (
        f"{interfaces}interface lo\n ip router isis 1\n isis passive\n"
        f"router isis 1\n lsp-gen-interval 1\n is-type level-2-only\n"
        f" net 49.0001.0000.0000.000{n}.00\n{te_and_sr(n)}"
    )


def ospfd(n: int) -> str:
    interfaces = "".join(
        f"interface to-r{m}\n ip ospf area 0\n ip ospf network point-to-point\n"
        f" ip ospf hello-interval 1\n ip ospf dead-interval 30\n ip ospf cost {cost}\n"
        for m, cost in neighbours(n).items()
    )
    return (
        f"{interfaces}interface lo\n ip ospf area 0\n"
        f"router ospf\n ospf router-id 10.0.0.{n}\n capability opaque\n router-info area\n"
        f"{te_and_sr(n)}"
    )


def square(lab: Lab, daemon: Callable[[int], str]) -> dict[int, Frr]:
    hosts = {n: Host(lab, f"r{n}", f"10.0.0.{n}/32") for n in range(1, 5)}
    for a, b in COSTS:
        connect(hosts[a], f"10.{a}.{b}.{a}/24", hosts[b], f"10.{a}.{b}.{b}/24")
    return {n: Frr(it, zebra=zebra(n), **{daemon.__name__: daemon(n)}) for n, it in hosts.items()}


def reread_ospf(router: Frr) -> None:
    """Has ospfd build its TE database anew, once it has every link in a router LSA.

    FRR 8.4 forgets a TE LSA that comes before a router LSA that does not have the link yet.
    """

    def links() -> int:
        return router.vtysh("ospfd", "show ip ospf database router").count("(point-to-point)")

    wait_for(links, len(LINKS), "the links in router LSAs")
    router.vtysh("ospfd", "configure terminal", "router ospf", "no mpls-te", "mpls-te on")


def flat(*lines: str) -> str:
    return "".join(f"/configure router {line}\n" for line in lines)


def source(igp: str, router: Frr) -> str:
    return flat(f"te-database frr {igp} socket {router.host.folder}/{igp}d.vty")


def head_end(*options: str) -> str:
    lsp = ["to 10.0.0.4", *options, "primary any", "no shutdown"]
    return flat(
        "interface system address 10.0.0.1/32",
        "mpls path any no shutdown",
        "mpls lsp east sr-te",
        *(f"mpls lsp east {line}" for line in lsp),
        "mpls no shutdown",
    )


def expect_links(pcepd: Pcepd, wanted: list[Link]) -> None:
    def learned() -> list[Link]:
        return [replace(link, adj_sid=None) for link in ted.links(pcepd) if link.adj_sid]

    wait_for(learned, wanted, "the links")


def expect_routers(pcepd: Pcepd, name: str) -> None:
    wanted = [(name.format(n), f"10.0.0.{n}", 16000 + n) for n in range(1, 5)]
    wait_for(lambda: ted.routers(pcepd), wanted, "the routers")
    expect([it["msd"] for it in ted.saved(pcepd)["nodes"]], [8] * 4, "the MSDs")


def path(pcc: Pcepd) -> Any:
    return pcc.show("router mpls sr-te-lsp east path detail")["lsps"][0]["paths"][0]


def expect_route(pcc: Pcepd, computer: Pcepd, hops: list[str]) -> None:
    """The LSP is up over these addresses, with the labels that FRR gave those links."""
    sids = {link.remote: link.adj_sid for link in ted.links(computer)}
    wanted = [(hop, sids[hop]) for hop in hops]
    wait_for(
        lambda: [(it["address"], it["label"]) for it in path(pcc)["actual_hops"]], wanted, "hops"
    )


def an_isis_link_that_fails_moves_a_delegated_lsp(lab: Lab) -> None:
    """The head-end has no topology, so only the PCE can know of the failure."""
    routers = square(lab, isisd)
    listening = flat("pcep pce local-address 10.1.2.2", "pcep pce no shutdown")
    pce = Pcepd(routers[2].host, source("isis", routers[2]) + listening)
    expect_links(pce, LINKS)
    expect_routers(pce, "r{}")
    client = flat(
        "pcep pcc local-address 10.1.2.1",
        "pcep pcc peer 10.1.2.2 no shutdown",
        "pcep pcc no shutdown",
    )
    delegated = head_end("path-computation-method pce", "pce-report enable", "pce-control")
    pcc = Pcepd(routers[1].host, client + delegated)
    expect_route(pcc, pce, BY_R2)

    routers[4].host.ip("link set to-r2 down")
    expect_links(pce, WITHOUT_R2_R4)
    expect_route(pcc, pce, BY_R3)
    [entry] = pcc.show("router pcep pcc lsp-db")["paths"]
    expect(entry["delegated_to"], "10.1.2.2", "the delegation")

    stop(routers[2].daemons["isisd"])
    wait_for(lambda: ted.staleness(pce), STALE, "staleness without isisd")
    expect_links(pce, WITHOUT_R2_R4)
    routers[2].start("isisd")
    wait_for(lambda: ted.staleness(pce), CURRENT, "staleness once isisd is back")
    expect_links(pce, WITHOUT_R2_R4)
    expect(pcc.show("router pcep pcc lsp-db")["paths"], [entry], "the LSP, after all that")


def an_ospf_link_that_fails_moves_a_locally_computed_lsp(lab: Lab) -> None:
    routers = square(lab, ospfd)
    reread_ospf(routers[1])
    pcc = Pcepd(routers[1].host, source("ospf", routers[1]))
    expect_links(pcc, LINKS)
    expect_routers(pcc, "10.0.0.{}")
    local = head_end("path-computation-method local-cspf", "retry-timer 1")
    pcc.config.write_text(source("ospf", routers[1]) + local)
    pcc.cli("admin reload")
    expect_route(pcc, pcc, BY_R2)

    routers[4].host.ip("link set to-r2 down")
    expect_links(pcc, WITHOUT_R2_R4)
    expect_route(pcc, pcc, BY_R3)


CHECKS = [
    an_isis_link_that_fails_moves_a_delegated_lsp,
    an_ospf_link_that_fails_moves_a_locally_computed_lsp,
]
