"""PCEP between two of our processes, and against tshark, promtool, FRR and a stateless client."""

import socket
import struct
import subprocess
from itertools import pairwise
from pathlib import Path
from typing import Any

import dissection
import pathd
import wire
from support import (
    CHECKOUT,
    Host,
    Lab,
    Pcepd,
    eventually,
    expect,
    main,
    wait_for,
)
from wire import Class, Type

SHARED = CHECKOUT.parent / "shared"
SAMPLES, TOPOLOGIES = (
    (SHARED / "samples", SHARED / "topologies") if SHARED.is_dir() else (CHECKOUT / "examples",) * 2
)
RENO_ATLANTA = ("--topology", TOPOLOGIES / "reno-atlanta.json")
RENO, ATLANTA = "192.168.48.194", "192.168.48.224"
SHORTEST = ["10.202.5.199", "10.0.5.185", "10.0.7.223", "10.101.4.224"]
PCE1, PCE2 = "127.0.0.2", "127.0.0.3"


def paths(router: Pcepd) -> dict[str, Any]:
    """Each path in detail, by its symbolic name."""
    kinds = (router.show(f"router mpls {kind} path detail") for kind in ("lsp", "sr-te-lsp"))
    lsps = [lsp for kind in kinds for lsp in kind["lsps"]]
    return {f"{lsp['name']}::{path['name']}": path for lsp in lsps for path in lsp["paths"]}


def sample_pce(lab: Lab) -> Pcepd:
    config = (SAMPLES / "pce.cfg").read_text()
    return Pcepd(Host(lab, "pair"), config, *RENO_ATLANTA, "--listen", "127.0.0.1:0", name="pce")


def three_modes_come_up_between_two_processes(lab: Lab) -> None:
    pce = sample_pce(lab)
    pcc = Pcepd(pce.host, (SAMPLES / "sr-te.cfg").read_text(), *RENO_ATLANTA)
    wait_for(
        lambda: {name: (it["state"], it["delegated_to"]) for name, it in paths(pcc).items()},
        {
            "controlled::loose": ("active", PCE1),
            "computed::loose": ("active", None),
            "local::via-184": ("active", None),
        },
        "each path's state and PCE",
    )
    counts = {"reported": 3, "up": 3, "delegated": 1}
    wait_for(lambda: pce.show("router pcep pce status")["paths"], counts, "the PCE's database")


def admin_groups_keep_primary_and_standby_apart(lab: Lab) -> None:
    pcc = Pcepd(sample_pce(lab).host, (SAMPLES / "reno.cfg").read_text(), *RENO_ATLANTA)
    north = ["10.0.9.198", "10.0.2.184", "10.0.4.221", "10.0.10.223"]
    wait_for(
        lambda: [
            (it["state"], it["metric"], [hop["address"] for hop in it["computed_hops"]])
            for it in paths(pcc).values()
        ],
        [("active", 40, SHORTEST), ("up", 60, [SHORTEST[0], *north, SHORTEST[-1]])],
        "each path's state, metric and computed hops",
    )


def start_lab(host: Host, *options: str | Path) -> Pcepd:
    router = Pcepd(host, None, *options)
    wait_for(lambda: "6 of 6 LSPs are up" in router.log(), True, "the lab's welcome")
    return router


def fail_a_link_under(router: Pcepd, name: str) -> None:
    """Returns once the path is up again, elsewhere."""
    before = paths(router)[name]
    middle = len(before["nodes"]) // 2
    a, b = before["nodes"][middle - 1 : middle + 1]
    router.cli(f'tools perform network link "{a}" "{b}" down')

    def has_moved() -> None:
        path = paths(router)[name]
        expect((path["state"], (a, b) in pairwise(path["nodes"])), ("active", False), f"on {a}-{b}")
        expect(path["nodes"][-1], before["nodes"][-1], "its tail-end")

    eventually(has_moved)


def a_failed_link_moves_a_delegated_lsp_on_germany50(lab: Lab) -> None:
    """Where that network is not at hand, the lab's own stands in."""
    options: list[str | Path] = ["--topology", TOPOLOGIES / "germany50.json"]
    router = start_lab(Host(lab, "lab"), *options if SHARED.is_dir() else [])
    expect(len(router.show("network nodes")["nodes"]), 50 if SHARED.is_dir() else 11, "nodes")

    def updates() -> float:
        return router.metric(
            "pcepd_messages_total", role="pcc", direction="received", type="update"
        )

    expect(updates(), 0, "updates before the failure")
    fail_a_link_under(router, "sr-controlled::main")
    path = paths(router)["sr-controlled::main"]
    expect((path["delegated_to"], path["computed_by"]), (PCE1, "pce"), "who moved it")
    expect(updates() > 0, True, "whether the metrics count an update")
    labels = {"type": "sr-te", "control": "pce-controlled", "state": "active"}
    expect(router.metric("pcepd_paths", **labels), 1, "controlled SR-TE paths that are up")


def updates_and_a_failover(router: Pcepd) -> None:
    fail_a_link_under(router, "sr-controlled::main")
    router.cli("tools perform lab pce 1 stop")
    wait_for(lambda: router.metric("pcepd_paths_delegated", peer=PCE2), 3, "the paths of pce2")
    fail_a_link_under(router, "sr-controlled::main")


def tshark_agrees_with_show_and_decode(lab: Lab) -> None:
    host = Host(lab, "lab")
    capture = dissection.Capture(host, "lo")
    router = start_lab(host)
    updates_and_a_failover(router)

    def last_reports_are_what_show_says() -> None:
        reported = {
            lsp.plsp_id: (lsp.flags - {"sync", "admin-up"}, lsp.ero, lsp.rro)
            for message in dissection.by_tshark(capture.file)
            if (message.kind, message.destination) == ("PCRpt", PCE2)
            for lsp in message.lsps
            if lsp.plsp_id != 0 and "remove" not in lsp.flags
        }
        shown = {
            path["plsp_id"]: (
                {path["state"]} | ({"delegate"} if path["delegated_to"] else set()),
                path["labels"],
                [hop["label"] for hop in path["actual_hops"] if hop["label"] is not None],
            )
            for path in paths(router).values()
        }
        expect(reported, shown, "the flags, ERO labels and RRO labels of each PLSP-ID")

    eventually(last_reports_are_what_show_says)
    file = capture.finish()
    expect(dissection.complaints(file), "", "malformed packets")
    theirs, ours = dissection.by_tshark(file), dissection.by_pcepd(lab.binary, file)
    for number, (their, our) in enumerate(zip(theirs, ours, strict=True)):
        expect(our, their, f"message {number}")
    expect({it.source for it in theirs if it.kind == "PCUpd"}, {PCE1, PCE2}, "who sent updates")
    wanted = {"Open", "Keepalive", "PCReq", "PCRep", "PCRpt", "PCUpd", "Close"}
    expect(wanted - {it.kind for it in theirs}, set(), "types missing from the capture")


def promtool_accepts_the_metrics(lab: Lab) -> None:
    router = start_lab(Host(lab, "lab"))
    pages = [router.get("/metrics")]
    updates_and_a_failover(router)
    for page in [*pages, router.get("/metrics")]:
        expect("# HELP pcepd_messages_total" in page, True, "whether the page has our metrics")
        command = ["promtool", "check", "metrics"]
        done = subprocess.run(command, input=page, capture_output=True, text=True, check=False)
        expect((done.returncode, done.stdout + done.stderr), (0, ""), "promtool's verdict")


def a_stateless_client_gets_its_answer(lab: Lab) -> None:
    stream = sample_pce(lab).host.tcp_socket()
    stream.connect((PCE1, wire.PORT))
    session = wire.Session(stream)

    def ask(request: int, destination: str) -> dict[int, bytes]:
        rp = wire.obj(Class.RP, struct.pack("!II", 0, request))
        # RFC 5440, 7.8: the C flag asks for the path's metric, and type 1 is the IGP's.
        metric = wire.obj(Class.METRIC, struct.pack("!HBBf", 0, 0b10, 1, 0))
        session.send(wire.message(Type.REQUEST, rp, wire.end_points(RENO, destination), metric))
        kind, objects = session.receive()
        expect((kind, objects[0][0]), (Type.REPLY, Class.RP), "the answer and its first object")
        expect(objects[0][1][4:8], request.to_bytes(4), "its request ID")
        expect([it for it, _ in objects if it > Class.CLOSE], [], "objects that RFC 5440 lacks")
        return dict(objects)

    reply = ask(7, ATLANTA)
    strict = [(1, socket.inet_aton(address) + bytes([32, 0])) for address in SHORTEST]
    expect(list(wire.hops_in(reply[Class.ERO])), strict, "the ERO")
    expect(struct.unpack("!3xBf", reply[Class.METRIC]), (1, 40), "the metric")
    reply = ask(8, "203.0.113.9")
    # RFC 5440, 7.5: bit 30 of the NO-PATH-VECTOR is "unknown destination".
    expect(wire.tlvs_in(reply[Class.NO_PATH][4:]), {1: (0b10).to_bytes(4)}, "why there is no path")


if __name__ == "__main__":
    main(
        [
            three_modes_come_up_between_two_processes,
            admin_groups_keep_primary_and_standby_apart,
            a_failed_link_moves_a_delegated_lsp_on_germany50,
            tshark_agrees_with_show_and_decode,
            promtool_accepts_the_metrics,
            a_stateless_client_gets_its_answer,
            *pathd.CHECKS,
        ]
    )
