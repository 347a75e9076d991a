"""Three members of etcd, two PCEs and a fleet of head-ends, in four namespaces."""

import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import Any

from support import CHECKOUT, Host, Lab, Pcepd, connect, eventually, expect, stop, wait_for

ROUTERS = 20
LSPS = 5
TOPOLOGY = CHECKOUT / "examples/lab.json"
PCE = "/configure router pcep pce"

HEAD_END = """
/configure router pcep pcc redelegation-timer 3
/configure router pcep pcc state-timer {state_timer}
/configure router mpls path any no shutdown
/configure router mpls lsp-template usual pce-init-p2p-srte template-id default default-path any
/configure router mpls lsp-template usual no shutdown
/configure router mpls pce-initiated-lsp sr-te no shutdown
"""


class Etcd:
    """Members at 10.0.0.1 and up. `tls` is the folder of ca.pem and of each one's certificate."""

    def __init__(self, lab: Lab, size: int = 3, tls: Path | None = None) -> None:
        self.host = Host(lab, "etcd")
        self.tls = tls
        self.addresses = [f"10.0.0.{number}" for number in range(1, size + 1)]
        self.urls = [f"http{'s' if tls else ''}://{address}:2379" for address in self.addresses]
        self.members: dict[str, subprocess.Popen[bytes]] = {}
        for address in self.addresses:
            self.host.ip(f"address add {address} dev lo")
        self.start()

    def start(self) -> None:
        cluster = ",".join(f"{address}=http://{address}:2380" for address in self.addresses)
        for address, url in zip(self.addresses, self.urls, strict=True):
            flags = {
                "name": address,
                "data-dir": self.host.folder / address,
                "listen-client-urls": url,
                "advertise-client-urls": url,
                "listen-peer-urls": f"http://{address}:2380",
                "initial-advertise-peer-urls": f"http://{address}:2380",
                "initial-cluster": cluster,
            }
            if self.tls:
                flags["client-cert-auth"] = "true"
                flags["trusted-ca-file"] = self.tls / "ca.pem"
                flags["cert-file"] = self.tls / f"{address}.pem"
                flags["key-file"] = self.tls / f"{address}.key"
            words = [f"--{flag}={value}" for flag, value in flags.items()]
            self.members[url] = self.host.start(address, "etcd", *words)

    def stop(self) -> None:
        for member in self.members.values():
            stop(member)


class Fleet(Pcepd):
    """`pcepd fleet`, with head-ends at 10.3.0.1 and up."""

    def __init__(self, host: Host, pces: list[str], state_timer: str) -> None:
        self.host = host
        self.name = "fleet"
        self.socket = host.folder / "fleet.sock"
        self.config = host.write("fleet.cfg", HEAD_END.format(state_timer=state_timer))
        self.command = [
            *(host.lab.binary, "fleet", "--socket", self.socket, "--config", self.config),
            *("--routers", str(ROUTERS), "--lsps", str(LSPS), "--first-address", "10.3.0.1"),
            *(word for pce in pces for word in ("--pce", pce)),
        ]
        self.start()
        eventually(lambda: self.cli("pwc"))

    def working_paths(self) -> float:
        return self.metric("pcepd_paths", state="up") + self.metric("pcepd_paths", state="active")


class Pce(Pcepd):
    """The PCE at 10.2.`number`.2, with a link to the fleet and one to etcd."""

    def __init__(
        self, number: int, fleet: Host, etcd: Etcd | None, settings: str, *options: str | Path
    ) -> None:
        host = Host(fleet.lab, f"pce{number}")
        self.address = f"10.2.{number}.2"
        connect(fleet, f"10.2.{number}.1/24", host, f"{self.address}/24")
        host.ip(f"route add 10.3.0.0/24 via 10.2.{number}.1")
        config = f"{PCE} local-address {self.address}\n{PCE} no shutdown\n{settings}\n"
        if etcd:
            connect(etcd.host, f"10.1.{number}.1/24", host, f"10.1.{number}.2/24")
            host.ip(f"route add 10.0.0.0/24 via 10.1.{number}.1")
            config += f"{PCE} election etcd {' '.join(etcd.urls)}\n"
        self.topology = host.write("topology.json", TOPOLOGY.read_text())
        super().__init__(host, config, "--topology", self.topology, *options)

    def restart(self) -> None:
        stop(self.process)
        self.start()
        eventually(lambda: self.cli("pwc"))

    def election(self) -> Any:
        return self.show("router pcep pce election")

    def role(self) -> str:
        return str(self.election()["role"])

    def paths(self) -> list[Any]:
        return list(self.show("router pcep pce lsp-db")["paths"])

    def instances(self) -> set[tuple[str, str, int, int]]:
        """A path that was set up again, or moved, has another PLSP-ID or LSP ID."""
        return {(it["head_end"], it["name"], it["plsp_id"], it["lsp_id"]) for it in self.paths()}

    def initiated(self) -> list[str]:
        """The names in its running configuration."""
        lines = [line.split() for line in self.cli("admin display-config").splitlines()]
        return [words[1].strip('"') for words in lines if words[:1] == ["initiated-lsp"]]

    def initiation(self, name: str, number: int = 1) -> str:
        """The lines that create an LSP on the head-end with this number, beside one of its own."""
        model = next(it for it in self.paths() if it["head_end"] == f"10.3.0.{number}")
        settings = (
            f"head-end {model['head_end']}",
            f"from {model['source']}",
            f"to {model['destination']}",
            "no shutdown",
        )
        return "".join(f"{PCE} initiated-lsp {name} {setting}\n" for setting in settings)

    def initiate(self, name: str, number: int = 1) -> None:
        for line in self.initiation(name, number).splitlines():
            self.cli(line)


def fleet_host(lab: Lab) -> Host:
    host = Host(lab, "fleet")
    host.ip("route add local 10.3.0.0/24 dev lo")
    return host


class Cluster:
    """`first` is active and holds every path, the initiated LSPs a, b and c among them."""

    def __init__(self, lab: Lab, settings: str, state_timer: str = "180") -> None:
        host = fleet_host(lab)
        self.etcd = Etcd(lab)
        self.first = Pce(1, host, self.etcd, settings)
        wait_for(self.first.role, "active", "the first PCE's role")
        self.second = Pce(2, host, self.etcd, settings)
        self.fleet = Fleet(host, [self.first.address, self.second.address], state_timer)
        self.paths = ROUTERS * LSPS
        wait_for(self.fleet.working_paths, self.paths, "the fleet's own paths")
        wait_for(lambda: len(self.first.paths()), self.paths, "the reported paths")
        for number, name in enumerate("abc", 1):
            self.first.initiate(name, number)
        self.paths += 3
        wait_for(self.fleet.working_paths, self.paths, "all the paths")
        self.await_delegation(self.first)
        self.await_standby(self.second, self.first)
        self.instances = self.first.instances()

    def wait_for(self, probe: Callable[[], object], wanted: object, what: str) -> None:
        """Waits, and fails at once if a path goes down meanwhile."""

        def look() -> object:
            if (working := self.fleet.working_paths()) < self.paths:
                raise AssertionError(f"only {working} paths work, while waiting for {what}")
            return probe()

        wait_for(look, wanted, what)

    def delegations(self) -> dict[str, float]:
        """By the head-ends' count, for each PCE that has any."""
        addresses = (self.first.address, self.second.address)
        held = {it: self.fleet.metric("pcepd_paths_delegated", peer=it) for it in addresses}
        return {address: count for address, count in held.items() if count}

    def await_delegation(self, pce: Pce) -> None:
        self.wait_for(pce.role, "active", f"the role of {pce.address}")
        self.wait_for(self.delegations, {pce.address: self.paths}, "the delegations")
        self.wait_for(
            lambda: sum(it["delegated"] and not it["pending"] for it in pce.paths()),
            self.paths,
            "the paths that the PCE controls",
        )
        self.wait_for(lambda: pce.metric("pcepd_pce_paths_due"), 0, "the paths to look at")

    def await_standby(self, standby: Pce, active: Pce) -> None:
        """It is a candidate, has all that the active PCE has, and controls nothing."""
        self.wait_for(lambda: active.election()["standby_pces"], [standby.address], "the standby")
        self.wait_for(lambda: standby.instances() ^ active.instances(), set(), "its database")
        self.wait_for(standby.initiated, active.initiated(), "its initiated LSPs")
        self.wait_for(lambda: any(it["delegated"] for it in standby.paths()), False, "its control")
        expect(standby.role(), "standby", "its role")
        expect(standby.metric("pcepd_pce_overloaded"), 1, "its overload")

    def await_takeover(self, pce: Pce) -> None:
        """It has every delegation, and no path was lost, moved or set up again."""
        self.await_delegation(pce)
        expect(self.instances - pce.instances(), set(), "the paths that were disturbed")
        lsps = pce.show("router pcep pce initiated-lsp")["lsps"]
        stages = {lsp["name"]: lsp["stage"] for lsp in lsps}
        expect(stages, dict.fromkeys("abc", "created"), "the initiated LSPs")
