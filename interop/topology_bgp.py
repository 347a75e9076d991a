"""BGP-LS: through gobgpd as a route reflector, and straight from a speaker that misbehaves."""

import json
import re
import signal
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import bgp_speaker as bgp
import te_database as ted
from bgp_speaker import Route, Speaker
from support import PATIENCE, Host, Lab, Pcepd, expect, run, stop, wait_for
from te_database import CURRENT, STALE, Link

NEIGHBOUR, PCEPD, FEEDER = "127.0.0.2", "127.0.0.1", "127.0.0.9"
SOURCE = f"/configure router te-database bgp-ls neighbor {NEIGHBOUR} as {bgp.AS}"

#: A triangle in which no two values are alike.
LINKS = sorted(
    Link(f"10.{a}.{b}.{x}", f"10.{a}.{b}.{y}", n, 100 + n, 100 * n, 1 << n - 10, 15000 + n)
    for a, b in [(1, 2), (1, 3), (2, 3)]
    for x, y in [(a, b), (b, a)]
    for n in [10 * x + y]
)
ROUTERS = [(f"r{n}", f"10.0.0.{n}", bgp.SRGB + n) for n in (1, 2, 3)]
TABLE = [*bgp.router(1), *bgp.router(2), *bgp.router(3), *map(bgp.link, LINKS)]

REFLECTOR = f"""
[global.config]
as = {bgp.AS}
router-id = "192.0.2.2"
local-address-list = ["{NEIGHBOUR}"]
""" + "".join(
    f"""
[[neighbors]]
config = {{ neighbor-address = "{client}", peer-as = {bgp.AS} }}
timers.config.hold-time = {bgp.HOLD_TIME}
transport.config.passive-mode = true
route-reflector.config.route-reflector-client = true
afi-safis = [{{ config = {{ afi-safi-name = "ls" }} }}]
"""
    for client in (PCEPD, FEEDER)
)


class Reflector:
    """gobgpd, with a session to a speaker that feeds it."""

    def __init__(self, host: Host) -> None:
        self.host = host
        config = host.write("gobgpd.toml", REFLECTOR)
        options = "--api-hosts", "127.0.0.1:50051", "--pprof-disable"
        self.process = host.start("gobgpd", "gobgpd", "--config-file", config, *options)
        wait_for(lambda: "ACTIVE" in host.run("gobgp", "neighbor", FEEDER), True, "gobgpd")
        connection = host.tcp_socket()
        connection.bind((FEEDER, 0))
        connection.connect((NEIGHBOUR, 179))
        self.feeder = Speaker(connection)

    def links(self) -> list[tuple[str, str]]:
        """Version 3.10 prints only the NLRIs of these routes, and crashes without --json."""
        table = json.loads(self.host.run("gobgp", "--json", "global", "rib", "-a", "ls"))
        return sorted(pair for key in table for pair in re.findall(r"LINK: (\S+)->([\d.]+)", key))


def dissect(capture: Path) -> tuple[list[tuple[str, str, int]], list[Link]]:
    """The routers and the links that tshark finds in the updates that were sent to pcepd."""
    updates = f"bgp.type == 2 && ip.dst == {PCEPD}"
    tree = ElementTree.fromstring(run("tshark", "-r", capture, "-Y", updates, "-T", "pdml"))
    nodes: dict[str, tuple[str, int]] = {}
    indexes: dict[str, int] = {}
    links: dict[str, Link] = {}
    for message in tree.iterfind(".//proto[@name='bgp']"):
        fields = [(it.get("name", ""), it.get("show", "")) for it in message.iter("field")]
        said = {name.removeprefix("bgp.ls."): value for name, value in fields}
        if "bgp.update.path_attribute.mp_unreach_nlri" in said:
            for name, value in fields:
                if name.endswith("ipv4_interface_address") and value:
                    del links[value]
        elif said.get("nlri_type") == "1":
            base = int(said["sr.tlv.capabilities.sid.label"])
            nodes[said["tlv.ipv4_router_id_value"]] = said["tlv.node_name_value"], base
        elif said.get("nlri_type") == "2":
            links[said["nlri_ipv4_interface_address"]] = Link(
                said["nlri_ipv4_interface_address"],
                said["nlri_ipv4_neighbor_address"],
                int(said["tlv.metric_value"], 16),
                int(said["tlv.te_default_metric_value"], 16),
                int(said["bandwidth_value"]),
                sum(1 << int(bit) for name, bit in fields if name.endswith("administrative_group")),
                int(said["sr.tlv.adjacency.sid.label"]),
            )
        elif said.get("nlri_type") == "3":
            indexes[said["nlri_ip_reachability_prefix_ip"]] = int(said["sr.tlv.prefix.sid.index"])
    routers = [(name, ip, base + indexes.get(ip, -base)) for ip, (name, base) in nodes.items()]
    return sorted(routers), sorted(links.values())


def gobgpd_and_tshark_agree_with_us_on_a_topology_and_its_changes(lab: Lab) -> None:
    host = Host(lab, "pce")
    capture = host.folder / "bgp.pcapng"
    host.start("dumpcap", "dumpcap", "-q", "-i", "lo", "-f", "tcp port 179", "-w", capture)
    wait_for(lambda: "File:" in (host.folder / "dumpcap.log").read_text(), True, "the capture")
    reflector = Reflector(host)
    reflector.feeder.announce(*TABLE)
    pcepd = Pcepd(host, SOURCE)

    def all_agree_on(links: list[Link]) -> None:
        wait_for(lambda: ted.links(pcepd), links, "our links")
        expect(ted.routers(pcepd), ROUTERS, "our routers")
        wait_for(reflector.links, [(it.local, it.remote) for it in links], "gobgp's links")
        wait_for(lambda: dissect(capture), (ROUTERS, links), "tshark's reading")

    all_agree_on(LINKS)
    dearer = replace(LINKS[0], te_metric=5000, mbps=40_000)
    reflector.feeder.announce(bgp.link(dearer))
    all_agree_on([dearer, *LINKS[1:]])
    reflector.feeder.withdraw(*map(bgp.link, LINKS[:2]))
    all_agree_on(LINKS[2:])
    expect(pcepd.metric("pcepd_bgp_session_setups_total"), 1, "sessions")


def the_topology_outlasts_its_route_reflector(lab: Lab) -> None:
    host = Host(lab, "pce")
    reflector = Reflector(host)
    reflector.feeder.announce(*TABLE)
    pcepd = Pcepd(host, "/configure router interface system address 192.0.2.1/32")
    pcepd.cli(SOURCE)
    wait_for(lambda: ted.links(pcepd), LINKS, "the links")
    wait_for(lambda: ted.staleness(pcepd), CURRENT, "staleness")

    stop(reflector.process)
    wait_for(lambda: ted.staleness(pcepd), STALE, "staleness without gobgpd")
    reflector = Reflector(host)
    wait_for(lambda: ted.source(pcepd)["state"], "synchronising", "gobgpd, back with no routes")
    expect((ted.links(pcepd), ted.staleness(pcepd)), (LINKS, STALE), "the links meanwhile")
    reflector.feeder.announce(*TABLE[:-2])
    wait_for(lambda: (ted.links(pcepd), ted.staleness(pcepd)), (LINKS[:-2], CURRENT), "the links")


def listen(host: Host, port: int) -> tuple[Pcepd, Speaker]:
    """pcepd is told of a speaker by a reload, and learns the whole table from it."""
    listener = host.tcp_socket()
    listener.settimeout(PATIENCE)
    listener.bind((NEIGHBOUR, port))
    listener.listen()
    pcepd = Pcepd(host, "/configure router interface system address 192.0.2.1/32")
    pcepd.config.write_text(SOURCE.replace(" as ", f" port {port} as "))
    pcepd.process.send_signal(signal.SIGHUP)
    speaker = Speaker(host.lab.enter_context(listener.accept()[0]))
    speaker.announce(*TABLE)
    speaker.withdraw()
    wait_for(lambda: ted.links(pcepd), LINKS, "the links")
    return pcepd, speaker


def a_malformed_update_leaves_the_rest_of_the_topology(lab: Lab) -> None:
    pcepd, speaker = listen(Host(lab, "pce"), 1179)
    expect([it["msd"] for it in ted.saved(pcepd)["nodes"]], [8, 8, 8], "the MSDs")
    changed = bgp.link(replace(LINKS[0], igp_metric=999))
    marker = LINKS[-1]

    def leaves(action: str, links: list[Link]) -> None:
        """A later change to the last link shows that the bad update has had its effect."""
        nonlocal marker
        marker = replace(marker, te_metric=marker.te_metric + 1)
        speaker.announce(bgp.link(marker))
        wait_for(lambda: ted.links(pcepd), [*links[:-1], marker], f"the links after {action}")
        expect(pcepd.metric("pcepd_bgp_faults_total", action=action), 1, action)

    speaker.announce(replace(changed, attribute=changed.attribute[:-1]))
    leaves("attribute-discard", LINKS)

    out_of_order = bgp.nlri(2, bgp.tlv(257, bgp.system(2)), bgp.tlv(256, bgp.system(1)))
    speaker.announce(replace(changed, nlri=out_of_order + changed.nlri))
    leaves("nlri-discard", [replace(LINKS[0], igp_metric=999), *LINKS[1:]])

    speaker.announce(changed, origin=b"\x40\1\1\7")
    leaves("treat-as-withdraw", LINKS[2:])

    before = ted.links(pcepd)
    speaker.announce(Route(changed.nlri[:-1], changed.attribute))
    expect(speaker.receive(bgp.NOTIFICATION)[:2], b"\3\x09", "the notification")
    wait_for(lambda: ted.staleness(pcepd), STALE, "staleness after the reset")
    expect(ted.links(pcepd), before, "the links after the reset")


def sigterm_sends_cease(lab: Lab) -> None:
    pcepd, speaker = listen(Host(lab, "pce"), 179)
    pcepd.process.terminate()
    expect(speaker.receive(bgp.NOTIFICATION), b"\6\2", "the notification")
    expect(pcepd.process.wait(PATIENCE), 0, "the exit status")


CHECKS = [
    gobgpd_and_tshark_agree_with_us_on_a_topology_and_its_changes,
    the_topology_outlasts_its_route_reflector,
    a_malformed_update_leaves_the_rest_of_the_topology,
    sigterm_sends_cease,
]
