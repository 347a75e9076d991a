"""The failover of PCEs that etcd elects, and what becomes of the LSPs that they initiate."""

import json
import signal
import time

from certificates import Authority
from cluster import LSPS, PCE, ROUTERS, Cluster, Etcd, Fleet, Pce, fleet_host
from support import PATIENCE, CheckError, Lab, eventually, expect, main, stop, wait_for

SHORT_LEASE = f"{PCE} election lease-time 6"
QUICK_TIMERS = f"{SHORT_LEASE}\n{PCE} keepalive 1\n{PCE} dead-timer 6"
PERFORM = "tools perform router pcep pce"


def expect_refusal(pce: Pce, line: str, cause: str) -> None:
    try:
        pce.cli(line)
    except CheckError as refusal:
        expect(cause in str(refusal), True, f"{cause!r} in {refusal}")
    else:
        raise CheckError(f"`{line}` was accepted")


def acts(pce: Pce) -> tuple[float, float]:
    """How many orders and replies it has sent. A delegation that it returns is neither."""
    replies = pce.metric("pcepd_messages_total", role="pce", direction="sent", type="reply")
    return pce.metric("pcepd_pce_orders_total"), replies


def give_it_work(pce: Pce) -> None:
    """Has it read a topology on which many paths should move."""
    topology = json.loads(pce.topology.read_text())
    topology["edges"] = [edge for edge in topology["edges"] if edge["source"] != "Paris"]
    pce.topology.write_text(json.dumps(topology))
    pce.process.send_signal(signal.SIGHUP)


def created(fleet: Fleet) -> dict[str, int]:
    """The PLSP-IDs of the initiated LSPs on the first head-end."""
    paths = fleet.show("router pcep pcc lsp-db")["paths"]
    return {it["name"]: it["plsp_id"] for it in paths if not it["name"].startswith("fleet")}


def await_reload(pce: Pce) -> None:
    wait_for(lambda: "reloaded the files" in pce.log(), True, "the reload")


def active_pce_is_killed(lab: Lab) -> None:
    cluster = Cluster(lab, "")
    first, second = cluster.first, cluster.second
    stop(first.process)
    killed = time.monotonic()
    cluster.wait_for(lambda: second.metric("pcepd_pce_overloaded"), 0, "the standby's overload")
    active = time.monotonic() - killed
    cluster.await_takeover(second)
    delegated = time.monotonic() - killed
    print(f"default lease: active after {active:.1f} s, in control after {delegated:.1f} s")

    first.restart()
    cluster.await_standby(first, second)
    cluster.await_takeover(second)
    expect(second.metric("pcepd_election_changes_total"), 1, "changes of role")


def active_pce_is_cut_off_from_etcd(lab: Lab) -> None:
    cluster = Cluster(lab, SHORT_LEASE)
    first, second = cluster.first, cluster.second
    before = acts(first)
    cluster.etcd.host.ip("link set to-pce1 down")
    cluster.await_takeover(second)
    # A line of the log starts with its time.
    overload = [line for line in first.log().splitlines() if "enters overload" in line][-1]
    victory = next(line for line in second.log().splitlines() if "won the election" in line)
    expect(overload < victory, True, f"{overload!r} comes before {victory!r}")
    wait_for(lambda: first.metric("pcepd_election_etcd_reachable"), 0, "etcd's reachability")
    expect_refusal(first, f"{PCE} no initiated-lsp a", "etcd cannot be reached")
    give_it_work(first)
    await_reload(first)

    cluster.etcd.host.ip("link set to-pce1 up")
    cluster.await_standby(first, second)
    cluster.await_takeover(second)
    expect(acts(first), before, "what the deposed PCE has sent")


def active_pce_is_frozen_past_its_lease(lab: Lab) -> None:
    """Its sessions outlast the freeze, so it wakes with its delegations, a request and news."""
    cluster = Cluster(lab, SHORT_LEASE)
    first, second, fleet = cluster.first, cluster.second, cluster.fleet
    before = acts(first)
    to = fleet.show("router pcep pcc lsp-db")["paths"][0]["to"]
    first.process.send_signal(signal.SIGSTOP)
    give_it_work(first)
    settings = ("path-computation-method pce", "pce-report enable", "pce-control", "primary any")
    for setting in (f"sr-te to {to}", *settings, "no shutdown"):
        fleet.cli(f"/configure router mpls lsp late {setting}")
    wait_for(lambda: fleet.metric("pcepd_requests_pending"), 1, "requests to the frozen PCE")
    cluster.wait_for(second.role, "active", "the standby's role")

    first.process.send_signal(signal.SIGCONT)
    await_reload(first)
    wait_for(fleet.working_paths, cluster.paths + 1, "the paths, with the new one")
    cluster.paths += 1
    cluster.await_takeover(second)
    cluster.await_standby(first, second)
    expect(acts(first), before, "what the deposed PCE has sent")


def active_pce_is_frozen_until_its_delegations_have_moved(lab: Lab) -> None:
    cluster = Cluster(lab, QUICK_TIMERS)
    first, second = cluster.first, cluster.second
    before = acts(first)
    first.process.send_signal(signal.SIGSTOP)
    give_it_work(first)
    cluster.await_takeover(second)
    first.process.send_signal(signal.SIGCONT)
    await_reload(first)
    cluster.await_standby(first, second)
    cluster.await_takeover(second)
    expect(acts(first), before, "what the deposed PCE has sent")


def etcd_member_is_killed(lab: Lab) -> None:
    cluster = Cluster(lab, "")
    first, second = cluster.first, cluster.second
    member = first.election()["etcd"]["member"]
    stop(cluster.etcd.members[member])
    # By then, a PCE that could not renew its lease would have lost it.
    lease_ends = time.monotonic() + first.election()["lease_time_seconds"]
    cluster.wait_for(lambda: time.monotonic() > lease_ends, True, "the length of a lease")
    cluster.await_takeover(first)
    expect(first.election()["role_changes"], 1, "changes of role")
    expect(first.election()["etcd"]["member"] in (member, None), False, "the dead member's use")
    first.cli(f"{PCE} initiated-lsp d")
    cluster.await_standby(second, first)


def etcd_is_gone_altogether(lab: Lab) -> None:
    cluster = Cluster(lab, SHORT_LEASE, state_timer="5 action none")
    pces, fleet = (cluster.first, cluster.second), cluster.fleet
    cluster.etcd.stop()
    cluster.wait_for(lambda: [pce.role() for pce in pces], ["standby"] * 2, "the roles")
    cluster.wait_for(cluster.delegations, {}, "the delegations")
    cluster.wait_for(lambda: fleet.show("router pcep pcc status")["in_fallback"], True, "fallback")
    cluster.wait_for(
        lambda: fleet.metric("pcepd_timer_expiries_total", timer="state"), 3, "the state timers"
    )
    expect(fleet.metric("pcepd_paths", control="pce-initiated"), 3, "the initiated LSPs")

    cluster.etcd.start()
    cluster.wait_for(lambda: sorted(pce.role() for pce in pces), ["active", "standby"], "the roles")
    # Fallback may have moved the head-ends' own paths.
    cluster.instances = {path for path in cluster.instances if path[1] in ("a", "b", "c")}
    expect(len(cluster.instances), 3, "the initiated paths")
    cluster.await_takeover(min(pces, key=Pce.role))


def operator_switches_over_overloads_and_stops(lab: Lab) -> None:
    """No lease runs out within the check's patience, and none needs to."""
    cluster = Cluster(lab, f"{PCE} election lease-time 300")
    first, second = cluster.first, cluster.second
    expect_refusal(second, f"{PERFORM} switchover", f"{first.address} is")
    expect_refusal(second, f"{PCE} no initiated-lsp a", f"{first.address} is")
    second.cli(f"{PERFORM} overload off")
    cluster.await_standby(second, first)
    first.cli(f"{PERFORM} switchover")
    cluster.await_takeover(second)
    cluster.await_standby(first, second)

    second.cli(f"{PERFORM} overload on")
    cluster.await_takeover(first)
    expect_refusal(first, f"{PERFORM} switchover", "no standby PCE")
    second.cli(f"{PERFORM} overload off")
    cluster.await_standby(second, first)

    first.process.terminate()
    expect(first.process.wait(PATIENCE), 0, "the exit status")
    cluster.await_takeover(second)


def etcd_overrules_an_older_file(lab: Lab) -> None:
    cluster = Cluster(lab, QUICK_TIMERS)
    first, second, fleet = cluster.first, cluster.second, cluster.fleet
    second.cli("admin save")
    stop(second.process)
    # More than one transaction can hold, and more than one page.
    spares = [f"spare-{number:04}" for number in range(1100)]
    lines = first.initiation("d") + "".join(f"{PCE} initiated-lsp {it}\n" for it in spares)
    first.config.write_text(first.config.read_text() + lines)
    first.cli("admin reload")
    wait_for(lambda: fleet.metric("pcepd_paths", control="pce-initiated"), 4, "initiated LSPs")

    # The head-end does not hear of the deletion from this PCE.
    first.host.ip("route add blackhole 10.3.0.1")
    first.cli(f"{PCE} no initiated-lsp a")
    stop(first.process)
    expect(created(fleet).keys(), {"a", "d"}, "the head-end's LSPs")
    second.restart()
    wait_for(second.role, "active", "the second PCE's role")
    second.cli("admin reload")
    expect(second.initiated(), ["b", "c", "d", *spares], "its initiated LSPs")
    wait_for(lambda: created(fleet).keys(), {"d"}, "the head-end's LSPs")


def etcd_is_reached_over_tls(lab: Lab) -> None:
    folder = lab.folder
    authority = Authority(folder, "ca")
    Authority(folder, "other")
    authority.issue("10.0.0.1", "10.0.0.1")
    authority.issue("pce", "pce.example")
    etcd = Etcd(lab, 1, folder)
    security = "/configure system security"
    settings = f"""
        {security} pki ca-profile ca cert-file {folder}/other.pem
        {security} pki ca-profile ca no shutdown
        {security} tls trust-anchor-profile trust trust-anchor ca
        {security} tls cert-profile own entry 1 cert {folder}/pce.pem
        {security} tls cert-profile own entry 1 key {folder}/pce.key
        {security} tls cert-profile own no shutdown
        {security} tls client-tls-profile etcd trust-anchor-profile trust
        {security} tls client-tls-profile etcd no shutdown
        {PCE} election tls-client-profile etcd
    """
    pce = Pce(1, fleet_host(lab), etcd, settings)

    def fails_with(cause: str) -> None:
        error = pce.election()["etcd"]["error"]
        expect(cause in (error or ""), True, f"{cause!r} in {error!r}")

    eventually(lambda: fails_with("UnknownIssuer"))
    pce.cli(f"{security} pki ca-profile ca cert-file {folder}/ca.pem")
    eventually(lambda: fails_with("alert"))
    expect(pce.role(), "standby", "the role of a PCE that shows no certificate")
    pce.cli(f"{security} tls client-tls-profile etcd cert-profile own")
    wait_for(pce.role, "active", "its role")
    pce.cli("admin save")
    pce.cli(f"{PCE} initiated-lsp a")
    pce.restart()
    wait_for(pce.initiated, ["a"], "what it reads from etcd")


def pce_with_a_state_dir_is_killed(lab: Lab) -> None:
    host = fleet_host(lab)
    pce = Pce(1, host, None, "", "--state-dir", lab.folder / "state")
    fleet = Fleet(host, [pce.address], "180")
    wait_for(lambda: len(pce.paths()), ROUTERS * LSPS, "the reported paths")
    plain = pce.config.read_text()
    a, b, c, d = (pce.initiation(name) for name in "abcd")

    pce.config.write_text(plain + a + b + c)
    pce.cli("admin reload")
    pce.initiate("told")
    wait_for(lambda: sorted(created(fleet)), ["a", "b", "c", "told"], "the head-end's LSPs")
    before = created(fleet)

    # In overload it tells no head-end of the deletion. The file changes while it is down.
    pce.cli(f"{PERFORM} overload on")
    pce.cli(f"{PCE} no initiated-lsp a")
    pce.config.write_text(plain + a + b + d)
    pce.restart()
    wait_for(lambda: sorted(created(fleet)), ["b", "d", "told"], "the head-end's LSPs")
    for name in "b", "told":
        expect(created(fleet)[name], before[name], f"the PLSP-ID of {name}")

    pce.cli("admin reload")
    expect(pce.initiated(), ["b", "d", "told"], "the list after a reload")
    pce.cli("admin save")
    pce.cli(f"{PCE} no initiated-lsp told")
    pce.cli("admin reload")
    pce.restart()
    expect(pce.initiated(), ["b", "d"], "the list after a save and a deletion")


if __name__ == "__main__":
    main(
        [
            active_pce_is_killed,
            active_pce_is_cut_off_from_etcd,
            active_pce_is_frozen_past_its_lease,
            active_pce_is_frozen_until_its_delegations_have_moved,
            etcd_member_is_killed,
            etcd_is_gone_altogether,
            operator_switches_over_overloads_and_stops,
            etcd_overrules_an_older_file,
            etcd_is_reached_over_tls,
            pce_with_a_state_dir_is_killed,
        ]
    )
