"""Reno to Atlanta as pcepd routers in namespaces, and the means to watch its traffic."""

import json
import re
import signal
from collections.abc import Sequence
from typing import Any

from support import CHECKOUT, Host, Lab, Pcepd, expect, run, wait_for

TOPOLOGY = CHECKOUT / "examples/reno-atlanta.json"
BOTTOM = ["Reno", "R199", "R185", "R223", "Atlanta"]
TOP = ["Reno", "R199", "R198", "R184", "R221", "R223", "Atlanta"]
PCES = ["172.16.1.2", "172.16.2.2"]

#: Addresses at Atlanta that only an LSP leads to, so no other route can hide a gap.
BY_SR_TE, BY_RSVP_TE = "203.0.113.1", "203.0.113.2"

#: Label routes of some other program. RSVP starts above them, so each router's labels differ.
FOREIGN_LABELS = {"R185": 263000, "R223": 264000, "R198": 265000}

SYSCTLS = [
    "net.ipv4.ip_forward=1",
    "net.ipv4.conf.all.rp_filter=0",
    "net.ipv4.conf.default.rp_filter=0",
    "net.mpls.platform_labels=1048575",
]


def router(*lines: str) -> str:
    return "".join(f"/configure router {line}\n" for line in lines)


def lsp(name: str, *lines: str, to: str = "192.168.48.224") -> str:
    """An LSP under the PCE's control. It is SR-TE if its name begins with `sr`."""
    return router(
        f"mpls lsp {name} sr-te" if name.startswith("sr") else f"mpls lsp {name}",
        *(
            f"mpls lsp {name} {line}"
            for line in (
                f"to {to}",
                "path-computation-method pce",
                "pce-report enable",
                "pce-control",
                "primary one",
                *lines,
                "no shutdown",
            )
        ),
    )


SR_TE = lsp("sr", f"steer-prefix {BY_SR_TE}/32")
RSVP_TE = lsp("rsvp", f"steer-prefix {BY_RSVP_TE}/32", "primary one bandwidth 600")
PROTECTED = RSVP_TE + router("mpls lsp rsvp fast-reroute facility")


class Network:
    """Eight routers with no IGP, and two PCEs that the head-end reaches directly."""

    def __init__(self, lab: Lab, lsps: str, head_end: str = "Reno") -> None:
        topology = json.loads(TOPOLOGY.read_text())
        self.ids = {node["id"]: node["router_id"] for node in topology["nodes"]}
        self.hosts = {name: Host(lab, name, f"{id_}/32") for name, id_ in self.ids.items()}
        self.head_name = head_end
        edges = topology["edges"]
        for number, address in enumerate(PCES, 1):
            self.hosts[f"pce{number}"] = Host(lab, f"pce{number}")
            ends = {"source_ip": f"172.16.{number}.1", "target_ip": address}
            edges.append({"source": head_end, "target": f"pce{number}", **ends})
        self._wire(lab, edges)
        for address in BY_SR_TE, BY_RSVP_TE:
            self.hosts["Atlanta"].ip(f"address add {address}/32 dev lo")
        for name, label in FOREIGN_LABELS.items():
            self.hosts[name].ip(f"-M route add {label} dev lo")

        self.pces = [self._start_pce(number, address) for number, address in enumerate(PCES, 1)]
        self.routers = {name: self._start(name) for name in self.ids if name != head_end}
        self.start_head_end(lsps)

    def _wire(self, lab: Lab, edges: Sequence[dict[str, str]]) -> None:
        """In batches, since starting a process is slow under User-Mode Linux."""
        pairs = []
        ports: dict[str, list[tuple[str, str]]] = {name: [] for name in self.hosts}
        for edge in edges:
            a, b = self.hosts[edge["source"]], self.hosts[edge["target"]]
            pairs.append(
                f"link add to-{b.name} netns {a.namespace} "
                f"type veth peer name to-{a.name} netns {b.namespace}\n"
            )
            ports[a.name].append((f"to-{b.name}", edge["source_ip"]))
            ports[b.name].append((f"to-{a.name}", edge["target_ip"]))
        (lab.folder / "links").write_text("".join(pairs))
        run("ip", "-batch", lab.folder / "links")
        for name, host in self.hosts.items():
            inputs = (f"net.mpls.conf.{port}.input=1" for port, _ in ports[name])
            host.run("sysctl", "-qw", *SYSCTLS, *inputs)
            lines = (f"address add {ip}/24 dev {it}\nlink set {it} up\n" for it, ip in ports[name])
            host.ip(f"-batch {host.write('ports', ''.join(lines))}")

    @property
    def head_end(self) -> Pcepd:
        return self.routers[self.head_name]

    def start_head_end(self, lsps: str) -> None:
        pcc = router(
            f"pcep pcc local-address {self.ids[self.head_name]}",
            f"pcep pcc peer {PCES[0]} preference 100 no shutdown",
            f"pcep pcc peer {PCES[1]} preference 50 no shutdown",
            "pcep pcc no shutdown",
            "if-attribute admin-group top value 1",
            "if-attribute admin-group bottom value 2",
            "mpls path one no shutdown",
            "mpls path two no shutdown",
        )
        self.routers[self.head_name] = self._start(self.head_name, pcc + lsps)

    def _start(self, name: str, more: str = "") -> Pcepd:
        config = router(f"interface system address {self.ids[name]}/32", "mpls no shutdown")
        return Pcepd(
            self.hosts[name], config + more, "--topology", TOPOLOGY, "--dataplane", "linux"
        )

    def _start_pce(self, number: int, address: str) -> Pcepd:
        host = self.hosts[f"pce{number}"]
        host.ip(f"route add default via 172.16.{number}.1")
        config = router(f"pcep pce local-address {address}", "pcep pce no shutdown")
        return Pcepd(host, config, "--topology", TOPOLOGY)

    def path(self, lsp_name: str, name: str = "one") -> Any:
        return self.head_end.show(f"router mpls lsp {lsp_name} path {name} detail")["lsps"][0][
            "paths"
        ][0]

    def await_path(
        self, lsp_name: str, nodes: Sequence[str], name: str = "one", state: str = "active"
    ) -> None:
        """Waits until a path goes through these nodes, and the first PCE controls it."""

        def now() -> object:
            path = self.path(lsp_name, name)
            return path["nodes"], path["state"], path["delegated_to"], path["failure"]

        wait_for(now, (list(nodes), state, PCES[0], None), f"path {name} of LSP {lsp_name}")

    def routes(self, name: str) -> list[str]:
        """The routes of a router that are pcepd's."""
        host = self.hosts[name]
        tables = "-4 route show table all", "-6 route show table all", "-M route show"
        listed = "".join(host.ip(table) for table in tables)
        return [line for line in listed.splitlines() if "proto 209" in line]

    def ping(self, address: str) -> None:
        self.head_end.host.run("ping", "-n", "-c", "3", "-i", "0.05", "-w", "30", address)


class Stream:
    """A hundred pings a second."""

    def __init__(self, host: Host, address: str) -> None:
        self.log = host.folder / f"ping-{address}.log"
        self.process = host.start(
            self.log.stem, "stdbuf", "-oL", "ping", "-n", "-i", "0.01", address
        )
        self.flows()

    def answered(self) -> list[int]:
        text = self.log.read_text()
        return [int(seq) for seq in re.findall(r"bytes from \S+ icmp_seq=(\d+) ", text)]

    def flows(self, count: int = 50) -> None:
        """Waits for `count` more answers."""
        enough = len(self.answered()) + count
        wait_for(lambda: len(self.answered()) >= enough, True, f"answers in {self.log.name}")

    def lost(self) -> int:
        """How many have been lost, once it is seen to flow still."""
        self.flows()
        answered = set(self.answered())
        return max(answered) - len(answered)

    def expect_no_loss(self) -> None:
        expect(self.lost(), 0, f"pings lost in {self.log.name}")


class Capture:
    """All that crosses some interfaces of a host from now on."""

    def __init__(self, host: Host, *interfaces: str) -> None:
        self.file = host.folder / "capture.pcapng"
        options = [word for interface in interfaces for word in ("-i", interface)]
        self.process = host.start("dumpcap", "dumpcap", "-q", *options, "-w", self.file)
        log = host.folder / "dumpcap.log"
        wait_for(lambda: "File: " in log.read_text(), True, "dumpcap has started")

    def stop(self) -> None:
        self.process.send_signal(signal.SIGINT)
        self.process.wait()

    def tshark(self, *options: str) -> str:
        return run("tshark", "-n", "-r", self.file, "-o", "ip.check_checksum:TRUE", *options)

    def values(self, wanted: str, field: str) -> set[str]:
        """The values of a field in the packets that a display filter takes."""
        return set(self.tshark("-Y", wanted, "-T", "fields", "-e", field).split())

    def await_values(self, wanted: str, field: str, values: set[str]) -> None:
        wait_for(lambda: self.values(wanted, field), values, f"{field} where {wanted}")
