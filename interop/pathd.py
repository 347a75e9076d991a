"""FRR's pathd as a head-end of our PCE.

pathd shows no labels of a path from a PCE, so tshark reads them from its reports. Its policies stay
inactive, since no IGP runs and the kernel need not forward MPLS.
"""

import re
from itertools import pairwise

import dissection
from support import CHECKOUT, Frr, Host, Lab, Pcepd, connect, expect, wait_for

RENO, R223, ATLANTA = "192.168.48.194", "192.168.48.223", "192.168.48.224"
PCE = "10.99.0.2"
SOUTH = ["Reno", "R199", "R185", "R223", "Atlanta"]
NORTH = ["Reno", "R199", "R198", "R184", "R221", "R223", "Atlanta"]

PATHD = f"""
segment-routing
 traffic-eng
  policy color 1 endpoint {ATLANTA}
   name atlanta
   candidate-path preference 100 name computed dynamic
  exit
  pcep
   pce ours
    address ip {PCE}
    source-address ip {RENO}
    pce-initiated
   exit
   pcc
    msd 10
    peer ours
"""


class Pair:
    """pathd at Reno, with one dynamic policy, and our PCE at the other end of a cable."""

    def __init__(self, lab: Lab) -> None:
        reno, controller = Host(lab, "reno", f"{RENO}/32"), Host(lab, "controller")
        # FRR 8.4 is slow to connect until it has a router ID of each family.
        reno.ip("address add 2001:db8::194/128 dev lo")
        connect(reno, "10.99.0.1/24", controller, f"{PCE}/24")
        controller.ip(f"route add {RENO} via 10.99.0.1")
        config = f"/configure router pcep pce\n local-address {PCE}\n no shutdown\n"
        self.pce = Pcepd(controller, config, "--topology", CHECKOUT / "examples/reno-atlanta.json")
        self.capture = dissection.Capture(controller, "to-reno")
        self.frr = Frr(reno)
        reno.write("pathd.conf", "")
        self.frr.start("pathd", "-M", "pathd_pcep")
        self.frr.vtysh("pathd", "configure terminal", *PATHD.strip().splitlines())

    def candidates(self) -> list[tuple[str, str]]:
        """The name and origin of each candidate path that has a segment list from the PCE."""
        policies = self.frr.vtysh("pathd", "show sr-te policy detail")
        return re.findall(r"Name: (\S+) .*\(created by PCE\) +Protocol-Origin: (\w+)", policies)

    def expect_report(self, plsp_id: int, flags: set[str], nodes: list[str]) -> None:
        """Waits until pathd's last word on a path has `flags`, and the SIDs that join `nodes`."""
        links = self.pce.show("network")["links"]
        sids = {(link["from_name"], link["to_name"]): link["adjacency_sid"] for link in links}

        def last_report() -> list[tuple[set[str], list[int]]]:
            messages = dissection.by_tshark(self.capture.file)
            reports = [lsp for it in messages if it.kind == "PCRpt" for lsp in it.lsps]
            return [(it.flags & flags, it.ero) for it in reports if it.plsp_id == plsp_id][-1:]

        labels = [sids[hop] for hop in pairwise(nodes)]
        wait_for(last_report, [(flags, labels)], f"pathd's report of PLSP-ID {plsp_id}")

    def expect_received(self, **counts: int) -> None:
        """pathd's own count of messages. All along there was one session, and no error."""
        table = self.frr.vtysh("pathd", "show sr-te pcep session")
        rows = re.findall(r"Message (\w+): +(\d+) +(\d+)", table)
        received = {kind: int(count) for kind, _, count in rows}
        wanted = {"Open": 1, "Error": 0, "Erroneous": 0} | counts
        expect({kind: received[kind] for kind in wanted}, wanted, "what pathd received")
        for kind, count in ("error", 0), ("open", 1):
            sent = self.pce.metric("pcepd_messages_total", direction="received", type=kind)
            expect(sent, count, f"messages of type {kind} from pathd")
        expect(dissection.complaints(self.capture.finish()), "", "malformed packets")


def pathd_gets_a_path_delegates_it_and_follows_an_update(lab: Lab) -> None:
    pair = Pair(lab)
    pair.expect_report(1, {"delegate"}, SOUTH)
    expect(pair.candidates(), [("computed", "Local")], "pathd's candidate paths")
    wait_for(lambda: pair.pce.metric("pcepd_pce_paths", delegated="true"), 1, "delegated paths")
    pair.pce.cli("tools perform network link R199 R185 down")
    pair.expect_report(1, {"delegate"}, NORTH)
    pair.expect_received(PcRep=1, Update=1)


def pathd_takes_an_initiated_lsp(lab: Lab) -> None:
    pair = Pair(lab)
    pair.expect_report(1, {"delegate"}, SOUTH)
    for line in f"head-end {RENO}", f"to {R223}", "setup-type sr-te", "no shutdown":
        pair.pce.cli(f"/configure router pcep pce initiated-lsp ordered {line}")
    pair.expect_report(2, {"delegate", "created"}, SOUTH[:-1])
    expect(sorted(pair.candidates()), [("computed", "Local"), ("ordered", "PCEP")], "its paths")
    pair.pce.cli("tools perform network link R199 R185 down")
    pair.expect_report(2, {"delegate", "created"}, NORTH[:-1])

    for line in "initiated-lsp ordered shutdown", "no initiated-lsp ordered":
        pair.pce.cli(f"/configure router pcep pce {line}")
    wait_for(pair.candidates, [("computed", "Local")], "pathd's paths after the deletion")
    wait_for(lambda: pair.pce.metric("pcepd_pce_paths"), 1, "the paths that the PCE knows")
    pair.expect_received(Initiate=2)


CHECKS = [pathd_gets_a_path_delegates_it_and_follows_an_update, pathd_takes_an_initiated_lsp]
