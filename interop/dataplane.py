"""Real packets through the Linux data plane. It needs root, and a kernel that forwards MPLS."""

import re
import struct
import sys
from functools import partial
from ipaddress import IPv4Address
from signal import SIGCONT, SIGSTOP
from typing import Any

from routers import (
    BOTTOM,
    BY_RSVP_TE,
    BY_SR_TE,
    FOREIGN_LABELS,
    PROTECTED,
    RSVP_TE,
    SR_TE,
    TOP,
    TOPOLOGY,
    Capture,
    Network,
    Stream,
    router,
)
from support import CheckError, Host, Lab, expect, main, run, stop, wait_for

UPDATES = 50
RESV_ERR, RESV_TEAR = 4, 6


def sessions(network: Network, name: str) -> Any:
    return network.routers[name].show("router rsvp session")["sessions"]


def await_protection(network: Network) -> None:
    """Waits until R199 and R185 both have a bypass for the LSP."""

    def protected() -> object:
        hops = network.path("rsvp")["actual_hops"]
        return [hop["protection"]["available"] for hop in hops]

    wait_for(protected, [False, True, True, False, False], "protection at each hop")


def pings_cross_both_kinds_of_lsp_with_the_right_labels(lab: Lab) -> None:
    network = Network(lab, SR_TE + RSVP_TE + router("mpls lsp sr steer-prefix 2001:db8:a::/64"))
    capture = Capture(network.hosts["R185"], "to-R199")
    for name in "sr", "rsvp":
        network.await_path(name, BOTTOM)
    for address in BY_SR_TE, BY_RSVP_TE, network.ids["Atlanta"]:
        network.ping(address)

    # The file gives no adjacency SIDs, so they count up from 524288, two for each edge.
    capture.await_values(f"ip.dst == {BY_SR_TE}", "mpls.label", {"524292,524294"})
    (session,) = sessions(network, "R185")
    capture.await_values(f"ip.dst == {BY_RSVP_TE}", "mpls.label", {str(session["in_label"])})
    recorded = network.path("rsvp")["actual_hops"][2]
    expect(recorded["label"], session["in_label"], "R185's label in the RRO")

    # Nothing leads back for IPv6, so the ping can only be seen on its way.
    network.hosts["Reno"].ip("address add 2001:db8:b::1/128 dev lo")
    network.hosts["Reno"].start("ping6", "ping", "-n", "-i", "0.2", "2001:db8:a::1")
    capture.await_values("ipv6.dst == 2001:db8:a::1", "mpls.label", {"524292,524294"})


def no_ping_is_lost_through_updates_or_the_death_of_both_pces(lab: Lab) -> None:
    network = Network(lab, SR_TE + RSVP_TE)
    for name in "sr", "rsvp":
        network.await_path(name, BOTTOM)
    streams = [Stream(network.head_end.host, address) for address in (BY_SR_TE, BY_RSVP_TE)]
    updates = partial(network.head_end.metric, "pcepd_messages_total", type="update")
    before = updates()

    # Only the PCE believes that a link is down, so the old path carries traffic to the end.
    pce = network.pces[0]
    for turn in range(UPDATES):
        spared, failed, nodes = ("R198", "R185", TOP) if turn % 2 == 0 else ("R185", "R198", BOTTOM)
        pce.cli(f"tools perform network link R199 {spared} up")
        pce.cli(f"tools perform network link R199 {failed} down")
        for name in "sr", "rsvp":
            network.await_path(name, nodes)
    expect(updates() - before, 2 * UPDATES, "PCUpd messages")
    for stream in streams:
        stream.expect_no_loss()

    for pce in network.pces:
        stop(pce.process)
    wait_for(lambda: network.head_end.metric("pcepd_session_up"), 0, "sessions that are up")
    for stream in streams:
        stream.flows(200)
        stream.expect_no_loss()


def traffic_takes_the_bypass_and_the_pce_moves_the_lsp(lab: Lab) -> None:
    network = Network(lab, PROTECTED)
    network.await_path("rsvp", BOTTOM)
    await_protection(network)
    stream = Stream(network.head_end.host, BY_RSVP_TE)
    merge_label = network.path("rsvp")["actual_hops"][3]["label"]
    capture = Capture(network.hosts["R198"], "to-R199")
    pcep = Capture(network.pces[0].host, "to-Reno")

    # While the PCE is stopped nothing can move the LSP, so only the bypass can carry the pings.
    network.pces[0].process.send_signal(SIGSTOP)
    network.hosts["R185"].ip("link set to-R223 down")
    wait_for(lambda: network.path("rsvp")["on_bypass"], True, "the LSP is on its bypass")
    stream.flows()
    # R185's bypass leads to R223, and carries the label that R223 gave the LSP.
    (bypass,) = (it for it in sessions(network, "R198") if it["from"] == network.ids["R185"])
    stack = f"{bypass['in_label']},{merge_label}"
    capture.await_values(f"ip.dst == {BY_RSVP_TE}", "mpls.label", {stack})
    lost = stream.lost()

    network.pces[0].process.send_signal(SIGCONT)
    network.await_path("rsvp", TOP)
    expect(stream.lost(), lost, "pings lost, after the move as before it")
    pcep.await_values("pcep.subobj.flags.lpu == 1", "ip.src", {network.ids["Reno"]})
    print(f"local repair lost {lost} pings at 100 a second")


def traffic_takes_the_standby_and_the_pce_hears_why(lab: Lab) -> None:
    standby = router(
        "mpls lsp rsvp secondary two standby", "mpls lsp rsvp secondary two exclude bottom"
    )
    network = Network(lab, RSVP_TE + standby)
    network.await_path("rsvp", BOTTOM)
    network.await_path("rsvp", TOP, "two", "up")
    stream = Stream(network.head_end.host, BY_RSVP_TE)
    pcep = Capture(network.pces[0].host, "to-Reno")

    network.pces[0].process.send_signal(SIGSTOP)
    network.hosts["R185"].ip("link set to-R223 down")
    network.await_path("rsvp", TOP, "two")
    stream.flows()
    network.pces[0].process.send_signal(SIGCONT)
    network.await_path("rsvp", TOP)
    stream.flows()
    # RSVP-ERROR-SPEC: R185 has no route, which is error 24/5 (RFC 8231, 7.3.4).
    error_spec = "00:15:00:0c:00:0c:06:01:c0:a8:30:b9:00:18:00:05"
    pcep.await_values(f"tcp.payload contains {error_spec}", "ip.src", {network.ids["Reno"]})


def an_sr_te_path_goes_down_with_its_link_or_next_hop(lab: Lab) -> None:
    standby = router(
        "mpls lsp sr secondary two standby", "mpls lsp sr secondary two exclude bottom"
    )
    network = Network(lab, SR_TE + standby, head_end="R199")
    network.await_path("sr", BOTTOM[1:])
    network.await_path("sr", TOP[1:], "two", "up")
    stream = Stream(network.head_end.host, BY_SR_TE)
    r185 = network.hosts["R185"]

    def failed_ends() -> object:
        return {link["from_name"] for link in network.head_end.show("network status down")["links"]}

    r185.ip("link set to-R199 down")
    wait_for(lambda: network.path("sr", "two")["state"], "active", "the standby")
    stream.flows()
    expect(failed_ends(), {"R199", "R185"}, "the ends of the failed link")
    r185.ip("link set to-R199 up")
    wait_for(failed_ends, set(), "the ends of failed links")
    network.head_end.cli("tools perform router mpls resignal sr-te-lsp sr path one")
    network.await_path("sr", BOTTOM[1:])

    r185.ip("link set to-R199 arp off")
    network.head_end.host.ip("neighbour flush dev to-R185")
    wait_for(failed_ends, {"R199", "R185"}, "the ends of the link whose next hop is silent")
    wait_for(lambda: network.path("sr", "two")["state"], "active", "the standby")
    r185.ip("link set to-R199 arp on")
    wait_for(failed_ends, set(), "the ends of failed links")


def rsvp_object(number: int, c_type: int, body: bytes) -> bytes:
    return struct.pack("!HBB", len(body) + 4, number, c_type) + body


def rsvp_message(kind: int, *objects: bytes) -> bytes:
    """A checksum of zero is none (RFC 2205, 3.1.1)."""
    body = b"".join(objects)
    return struct.pack("!BBHBxH", 0x10, kind, 0, 255, len(body) + 8) + body


def send_rsvp(host: Host, to: str, *messages: bytes) -> None:
    script = (
        "import socket, sys\n"
        "raw = socket.socket(socket.AF_INET, socket.SOCK_RAW, 46)\n"
        "for message in sys.argv[2:]: raw.sendto(bytes.fromhex(message), (sys.argv[1], 0))"
    )
    host.run(sys.executable, "-Sc", script, to, *(message.hex() for message in messages))


def tshark_finds_nothing_wrong_with_any_kind_of_message(lab: Lab) -> None:
    network = Network(lab, "")
    capture = Capture(network.hosts["R199"], "to-Reno", "to-R185", "to-R198")
    for line in PROTECTED.splitlines():
        network.head_end.cli(line)
    network.await_path("rsvp", BOTTOM)
    await_protection(network)

    # A router sends these two only when it hears them, or after minutes of silence.
    reno, atlanta = (IPv4Address(network.ids[name]).packed for name in ("Reno", "Atlanta"))
    (session,) = (it for it in sessions(network, "R223") if it["name"] == "rsvp::one")
    key = rsvp_object(1, 7, atlanta + struct.pack("!I", session["tunnel_id"]) + reno)
    style = rsvp_object(8, 1, struct.pack("!I", 0b10010))
    flow = rsvp_object(10, 7, reno + struct.pack("!I", session["lsp_id"]))
    from_reno = rsvp_object(3, 1, IPv4Address("10.202.5.194").packed + bytes(4))
    from_atlanta = rsvp_object(3, 1, IPv4Address("10.101.4.224").packed + bytes(4))
    error = rsvp_object(6, 1, reno + struct.pack("!BBH", 0, 23, 0))
    resv_err = rsvp_message(RESV_ERR, key, from_reno, error, style, flow)
    send_rsvp(network.hosts["Reno"], "10.202.5.199", resv_err)
    resv_tear = rsvp_message(RESV_TEAR, key, from_atlanta, style, flow)
    send_rsvp(network.hosts["Atlanta"], "10.101.4.223", resv_tear)
    wait_for(lambda: network.path("rsvp")["lsp_id"] != session["lsp_id"], True, "a new instance")
    network.await_path("rsvp", BOTTOM)
    await_protection(network)
    network.hosts["R185"].ip("link set to-R223 down")
    network.await_path("rsvp", TOP)

    # The checks' own messages have the default TTL.
    ours = "rsvp && ip.ttl > 64 && !icmp"
    capture.await_values(ours, "rsvp.msg", {"1", "2", "3", "4", "5", "6"})
    capture.stop()
    expect("1" in capture.values(f"{ours} && mpls", "rsvp.msg"), True, "a Path in a bypass")
    faulty = f"{ours} && (_ws.malformed || _ws.expert.severity >= warning)"
    expect(capture.tshark("-Y", faulty, "-V"), "", "what tshark finds fault with")
    text = capture.tshark("-Y", ours, "-V")
    verdicts = re.findall(r"(?:Message|Header) Checksum: 0x\w+ \[(\w+)", text)
    count = len(re.findall(r"^Frame \d+", text, re.MULTILINE))
    expect(verdicts, ["correct"] * 2 * count, "the IP and RSVP checksums")


def malformed_messages_are_counted_and_dropped(lab: Lab) -> None:
    network = Network(lab, RSVP_TE)
    network.await_path("rsvp", BOTTOM)
    stream = Stream(network.head_end.host, BY_RSVP_TE)
    path = rsvp_message(1, rsvp_object(1, 7, bytes(12)))
    malformed = [
        b"\x10",  # less than a header
        b"\x20" + path[1:],  # version 2
        path[:2] + b"\x12\x34" + path[4:],  # a wrong checksum
        path[:-4],  # cut short
        rsvp_message(1, struct.pack("!HBB", 0, 1, 7)),  # an object of no length
        path,  # no sender
    ]
    send_rsvp(network.hosts["R199"], "10.0.5.185", *malformed)
    r185 = network.routers["R185"]
    series = "pcepd_rsvp_malformed_messages_total"
    wait_for(lambda: r185.metric(series), len(malformed), series)
    expect(r185.show("router rsvp statistics")["malformed"], len(malformed), "as show has it")
    expect(len(sessions(network, "R185")), 1, "sessions")
    stream.expect_no_loss()


def nothing_is_left_once_the_configuration_is_removed(lab: Lab) -> None:
    network = Network(lab, "")
    idle = {name: network.routes(name) for name in network.routers}
    for line in (SR_TE + PROTECTED).splitlines():
        network.head_end.cli(line)
    network.await_path("sr", BOTTOM)
    await_protection(network)

    def reserved(name: str) -> int:
        interfaces = network.routers[name].show("router rsvp interface")["interfaces"]
        return sum(interface["reserved_bps"] for interface in interfaces)

    expect(reserved("R185"), 600_000_000, "what R185 reserves")
    for name in "sr", "rsvp":
        network.head_end.cli(f"/configure router mpls lsp {name} shutdown")
        network.head_end.cli(f"/configure router mpls no lsp {name}")

    def held() -> object:
        return {it: (network.routes(it), sessions(network, it), reserved(it)) for it in idle}

    wait_for(held, {name: (routes, [], 0) for name, routes in idle.items()}, "with no LSP")
    for pcepd in network.routers.values():
        pcepd.cli("/configure router mpls shutdown")
    wait_for(held, {name: ([], [], 0) for name in idle}, "with no MPLS")
    for name, label in FOREIGN_LABELS.items():
        expect(network.hosts[name].ip("-M route show").split()[:1], [str(label)], "another's label")


def what_the_host_lacks_is_named_with_its_remedy(lab: Lab) -> None:
    host = Host(lab, "bare")
    config = host.write("pcepd.cfg", router("mpls no shutdown"))
    start = lab.binary, "run", config, "--dataplane", "linux", "--socket", host.folder / "socket"
    without_raw = "setpriv", "--bounding-set=-net_raw"
    for prefix, remedy in (without_raw, "setcap"), ((), "net.mpls.platform_labels=1048575"):
        try:
            said = host.run(*prefix, *start)
        except CheckError as error:
            said = str(error)
        expect("exited with 1" in said and remedy in said, True, said)


def the_example_runs(lab: Lab) -> None:
    said = run("env", f"PCEPD={lab.binary}", TOPOLOGY.parent / "netns/run", seconds=300)
    expect(said.count(" 0% packet loss"), 3, said)


CHECKS = [
    pings_cross_both_kinds_of_lsp_with_the_right_labels,
    no_ping_is_lost_through_updates_or_the_death_of_both_pces,
    traffic_takes_the_bypass_and_the_pce_moves_the_lsp,
    traffic_takes_the_standby_and_the_pce_hears_why,
    an_sr_te_path_goes_down_with_its_link_or_next_hop,
    tshark_finds_nothing_wrong_with_any_kind_of_message,
    malformed_messages_are_counted_and_dropped,
    nothing_is_left_once_the_configuration_is_removed,
    what_the_host_lacks_is_named_with_its_remedy,
    the_example_runs,
]

if __name__ == "__main__":
    main(CHECKS)
