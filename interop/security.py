"""TLS against Python, TCP MD5 against FRR, and sessions in networks that fail."""

import re
from typing import Any

import pceps
from support import Frr, Host, Lab, Pcepd, connect, expect, main, wait_for

KEY = "s3cret-of-this-check"
FAST = "keepalive 1\n dead-timer 6"


def session(router: Pcepd) -> Any:
    """The head-end's session, or None."""
    return router.show("router pcep pcc peer")["peers"][0]["session"]


def kernel_count(host: Host, name: str) -> int:
    """One of the kernel's TCP counters."""
    names, values = re.findall(r"^TcpExt: (.*)", host.run("cat", "/proc/net/netstat"), re.MULTILINE)
    return int(dict(zip(names.split(), values.split(), strict=True))[name])


def pathd_with_key(lab: Lab, key: str) -> Pcepd:
    """Our PCE, which FRR's pathd tries to reach with `key`."""
    router, controller = Host(lab, "router", "192.0.2.1/32"), Host(lab, "controller")
    # FRR 8.4 is slow to connect until it has a router ID of each family.
    router.ip("address add 2001:db8::1/128 dev lo")
    connect(router, "10.99.0.1/24", controller, "10.99.0.2/24")
    controller.write("md5.key", f"{KEY}\n")
    config = (
        '/configure router pcep pce\n allow 10.99.0.0/24 md5-key-file "md5.key"\n no shutdown\n'
    )
    pce, frr = Pcepd(controller, config), Frr(router)
    router.write("pathd.conf", "")
    frr.start("pathd", "-M", "pathd_pcep")
    frr.vtysh(
        "pathd",
        *("configure terminal", "segment-routing", "traffic-eng", "pcep", "pce ours"),
        *("address ip 10.99.0.2", "source-address ip 10.99.0.1", f"tcp-md5-auth {key}", "exit"),
        *("pcc", "peer ours"),
    )
    return pce


def pathd_with_the_right_md5_key_has_a_session(lab: Lab) -> None:
    pce = pathd_with_key(lab, KEY)
    wait_for(lambda: pce.metric("pcepd_session_synchronised"), 1, "synchronised sessions")
    expect(pce.show("router pcep pce status")["peers"][0]["session"]["md5"], True, "MD5")
    said = pce.cli("show router pcep pce status") + pce.cli("admin display-config")
    expect(KEY in said + pce.log() + pce.get("/metrics"), False, "the key in what pcepd says")


def pathd_with_a_wrong_md5_key_has_none(lab: Lab) -> None:
    pce = pathd_with_key(lab, "another-key")
    wait_for(lambda: kernel_count(pce.host, "TCPMD5Failure") > 1, True, "wrong signatures")
    expect(pce.show("router pcep pce status")["peers"], [], "the head-ends")


class Network:
    """A head-end and a PCE, joined in band and by a management network."""

    def __init__(self, lab: Lab, family: int) -> None:
        self.router, self.controller = Host(lab, "router"), Host(lab, "controller")
        form, suffix = ("10.0.{}.{}", "") if family == 4 else ("2001:db8:{}::{}", "-ipv6")
        self.pce, self.local, self.management = (form.format(net, 1) for net in (1, 2, 3))
        self.controller.ip(f"address add {self.pce} dev lo")
        for net, name, metric in (2, "band", 1), (3, "mgmt", 2):
            self.router.ip(
                f"link add {name} type veth peer {name} netns {self.controller.namespace}"
            )
            for host, end in (self.router, 1), (self.controller, 2):
                length = "24" if family == 4 else "64 nodad"
                host.ip(f"address add {form.format(net, end)}/{length} dev {name}")
                host.ip(f"link set {name} up")
            # The in-band route is the better one, so only the device can lead out of band.
            self.router.ip(f"route add {self.pce} via {form.format(net, 2)} metric {metric}")
        self.settings = f"""
/configure router pcep pcc
 {FAST}
 local-address{suffix} {self.local}
 management address{suffix} {self.management}
 management device mgmt
 peer {self.pce} no shutdown
 no shutdown
"""

    def start(self, at_router: str = "", at_controller: str = "") -> tuple[Pcepd, Pcepd]:
        config = f"/configure router pcep pce\n {FAST}\n no shutdown\n{at_controller}\n"
        pce = Pcepd(self.controller, config)
        return Pcepd(self.router, f"{self.settings}{at_router}\n"), pce

    def cut(self, device: str) -> None:
        """Silently drops all that crosses a link."""
        self.controller.run(
            "nft",
            f"add table inet cut; add chain inet cut in {{ type filter hook input priority 0; }};"
            f" add chain inet cut out {{ type filter hook output priority 0; }};"
            f" add rule inet cut in iifname {device} drop;"
            f" add rule inet cut out oifname {device} drop",
        )

    def mend(self) -> None:
        self.controller.run("nft", "delete table inet cut")


def expect_session_from(router: Pcepd, address: str, *, out_of_band: bool) -> None:
    def found() -> tuple[str, bool] | None:
        now = session(router)
        return now and (now["local"].rpartition(":")[0].strip("[]"), now["out_of_band"])

    wait_for(found, (address, out_of_band), "the session's local address and band")


def a_partition_ends_by_the_dead_timer_and_heals(lab: Lab) -> None:
    network = Network(lab, 4)
    router, pce = network.start(f" peer {network.pce} route-preference inband")
    expect_session_from(router, network.local, out_of_band=False)
    network.cut("band")
    for side in router, pce:
        pceps.expect_logged(side, "its dead timer ran out", 0)
    expect(session(router), None, "the session")
    network.mend()
    expect_session_from(router, network.local, out_of_band=False)
    wait_for(lambda: pce.metric("pcepd_session_synchronised"), 1, "synchronised sessions")


def lose_the_management_network(lab: Lab, family: int) -> None:
    """The sessions are signed, which covers our head-end's MD5 in each family."""
    network = Network(lab, family)
    for host in network.router, network.controller:
        host.write("md5.key", KEY)
    everyone = "0.0.0.0/0" if family == 4 else "::/0"
    router, _ = network.start(
        f" peer {network.pce} md5-key-file md5.key", f" allow {everyone} md5-key-file md5.key"
    )
    expect_session_from(router, network.management, out_of_band=True)
    network.cut("mgmt")
    expect_session_from(router, network.local, out_of_band=False)
    expect(session(router)["md5"], True, "MD5")


def losing_the_management_network_moves_the_session_in_band(lab: Lab) -> None:
    lose_the_management_network(lab, 4)


def losing_it_does_the_same_over_ipv6(lab: Lab) -> None:
    lose_the_management_network(lab, 6)


def an_md5_key_is_needed_and_can_be_changed(lab: Lab) -> None:
    network = Network(lab, 4)
    network.controller.write("md5.key", KEY)
    router, pce = network.start(at_controller=" allow 10.0.0.0/8 md5-key-file md5.key")
    wait_for(lambda: kernel_count(pce.host, "TCPMD5NotFound") > 0, True, "unsigned segments")
    expect(session(router), None, "the session")
    for host in network.router, network.controller:
        host.write("md5.key", "the-next-key")
    pce.cli("admin certificate reload")
    router.cli(f"/configure router pcep pcc peer {network.pce} md5-key-file md5.key")
    expect_session_from(router, network.management, out_of_band=True)


if __name__ == "__main__":
    main(
        [
            *pceps.CHECKS,
            pathd_with_the_right_md5_key_has_a_session,
            pathd_with_a_wrong_md5_key_has_none,
            an_md5_key_is_needed_and_can_be_changed,
            a_partition_ends_by_the_dead_timer_and_heals,
            losing_the_management_network_moves_the_session_in_band,
            losing_it_does_the_same_over_ipv6,
        ]
    )
