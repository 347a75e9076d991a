"""A running pcepd's TE database, as its commands and metrics give it."""

import json
from dataclasses import dataclass
from typing import Any

from support import Pcepd


@dataclass(frozen=True, order=True)
class Link:
    """One direction of a link, as every party to a check should see it."""

    local: str
    remote: str
    igp_metric: int
    te_metric: int
    mbps: int
    admin_groups: int
    adj_sid: int | None


def links(pcepd: Pcepd) -> list[Link]:
    """Those that computed paths may take, in order."""
    return sorted(
        Link(
            link["local_address"],
            link["remote_address"],
            link["igp_metric"],
            link["te_metric"],
            link["capacity_bps"] // 1_000_000,
            sum(1 << bit for bit in link["admin_groups"]),
            link["adjacency_sid"],
        )
        for link in pcepd.show("network status up")["links"]
        if not link["graceful_shutdown"]
    )


def saved(pcepd: Pcepd) -> Any:
    """The file that it saves, which `pcepd check` must take."""
    file = pcepd.host.folder / "saved.json"
    pcepd.cli(f"tools perform router te-database save {file}")
    return json.loads(pcepd.host.run(pcepd.host.lab.binary, "check", "--topology", file))


def routers(pcepd: Pcepd) -> list[tuple[str, str, int]]:
    """The name, router ID and node SID of each."""
    return sorted((it["name"], it["router_id"], it["node_sid"]) for it in saved(pcepd)["nodes"])


def source(pcepd: Pcepd) -> Any:
    """The status of its only source."""
    [only] = pcepd.show("router te-database")["sources"]
    return only


def staleness(pcepd: Pcepd) -> tuple[bool, float]:
    """By `show`, and by the metrics."""
    return pcepd.show("router te-database")["stale"], pcepd.metric("pcepd_ted_stale")


STALE, CURRENT = (True, 1.0), (False, 0.0)
