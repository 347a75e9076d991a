"""The dashboards, the alerts and docs/metrics.md, against Prometheus and a running lab."""

import json
import math
import re
import socket
import time
from collections.abc import Iterator
from functools import partial
from typing import Any
from urllib.parse import urlencode

import wire
from support import (
    CHECKOUT,
    PATIENCE,
    CheckError,
    Host,
    Lab,
    Pcepd,
    eventually,
    expect,
    run,
    wait_for,
)

SETTINGS = CHECKOUT / "dashboards/prometheus"
PROMETHEUS = ("127.0.0.1", 9090)
PCE1, PCE2, PCEP_PORT = "127.0.0.2", "127.0.0.3", 4189
#: What Grafana makes of $__rate_interval: four scrapes.
RATE_INTERVAL = "20s"


class Prometheus:
    """Debian's Prometheus in a host, with the project's configuration as it is."""

    def __init__(self, host: Host) -> None:
        self.host = host
        self.began = time.time()
        host.start(
            "prometheus",
            "prometheus",
            f"--config.file={SETTINGS / 'prometheus.yml'}",
            f"--storage.tsdb.path={host.folder / 'series'}",
            "--web.listen-address={}:{}".format(*PROMETHEUS),
        )

    def api(self, route: str, parameters: dict[str, object]) -> Any:
        answer = self.host.request(PROMETHEUS, f"/api/v1/{route}?{urlencode(parameters)}")
        return json.loads(answer)["data"]

    def has_data(self, query: str, instant: bool = False) -> None:
        """There must be a number: now, or else at some time since the start."""
        if instant:
            samples = [it["value"] for it in self.api("query", {"query": query})["result"]]
        else:
            span = {"start": self.began, "end": time.time(), "step": 1}
            result = self.api("query_range", {"query": query, **span})["result"]
            samples = [sample for series in result for sample in series["values"]]
        if all(math.isnan(float(value)) for _, value in samples):
            raise CheckError(f"no data for {query}")

    def wait_to_see(self, query: str) -> None:
        eventually(lambda: self.has_data(query, instant=True))


def wait_for_holder(router: Pcepd, pce: str) -> None:
    wait_for(lambda: router.metric("pcepd_paths_delegated", peer=pce), 3, f"the paths of {pce}")


def misbehave(connection: socket.socket) -> None:
    """Sends no Open, which draws a PCErr (RFC 5440, 6.2). Stays until the other end closes."""
    with connection:
        connection.settimeout(PATIENCE)
        connection.sendall(wire.message(wire.Type.KEEPALIVE))
        while connection.recv(4096):
            pass


def fail_over(router: Pcepd) -> None:
    """Moves paths, loses the active PCE, and draws a PCErr in each role."""
    router.cli("tools perform network link Paris Frankfurt down")
    router.cli("tools perform lab pce 1 stop")
    wait_for_holder(router, PCE2)

    with router.host.tcp_socket() as listener:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.settimeout(PATIENCE)
        listener.bind((PCE1, PCEP_PORT))
        listener.listen()
        misbehave(listener.accept()[0])
    client = router.host.tcp_socket()
    client.bind(("127.0.0.9", 0))
    client.connect((PCE2, PCEP_PORT))
    misbehave(client)


def fail_back(router: Pcepd) -> None:
    router.cli("tools perform lab pce 1 start")
    wait_for_holder(router, PCE1)


def queries(prometheus: Prometheus, dashboard: Any) -> Iterator[tuple[str, bool]]:
    """Each query and whether it is instant: with All chosen, and with each value ticked."""
    everything = {"__rate_interval": RATE_INTERVAL}
    ticked = dict(everything)

    def fill(query: str, values: dict[str, str]) -> str:
        return re.sub(r"\$(\w+)", lambda variable: values[variable[1]], query)

    for variable in dashboard["templating"]["list"]:
        if variable["type"] == "query":
            [(selector, label)] = re.findall(r"^label_values\((.*), (\w+)\)$", variable["query"])
            found = prometheus.api(f"label/{label}/values", {"match[]": fill(selector, ticked)})
            expect(bool(found), True, f"whether {variable['query']} has values")
            everything[variable["name"]] = variable["allValue"]
            ticked[variable["name"]] = "|".join(found)
    for panel in dashboard["panels"]:
        for target in panel["targets"] if panel["type"] != "row" else []:
            for values in everything, ticked:
                yield fill(target["expr"], values), target.get("instant", False)


def every_dashboard_query_has_data_after_a_failover(lab: Lab) -> None:
    router = Pcepd(Host(lab, "lab"), None)
    prometheus = Prometheus(router.host)
    prometheus.wait_to_see(f'pcepd_paths_delegated{{peer="{PCE1}"}} == 3')
    fail_over(router)
    prometheus.wait_to_see(f'pcepd_active_pce{{peer="{PCE2}"}} == 1')
    prometheus.wait_to_see(f'ALERTS{{alertname="PcepdSessionDown", peer="{PCE1}"}}')
    fail_back(router)

    files = sorted((CHECKOUT / "dashboards/grafana").glob("*.json"))
    expect([file.stem for file in files], ["head-end", "pce"], "the dashboards")
    for file in files:
        for query, instant in queries(prometheus, json.loads(file.read_text())):
            eventually(partial(prometheus.has_data, query, instant))


def promtool_accepts_the_configuration_and_the_alerts(_: Lab) -> None:
    run("promtool", "check", "config", SETTINGS / "prometheus.yml")
    run("promtool", "test", "rules", SETTINGS / "alerts.test.yml")
    alerts = set(re.findall(r"- alert: (\w+)", (SETTINGS / "alerts.yml").read_text()))
    tested = set(re.findall(r"alertname: (\w+)", (SETTINGS / "alerts.test.yml").read_text()))
    expect(tested, alerts, "the alerts with a test")
    page = (CHECKOUT / "docs/metrics.md").read_text()
    expect(set(re.findall(r"`(Pcepd\w+)`", page)), alerts, "the alerts in docs/metrics.md")


def counters_shown(router: Pcepd, peer: str) -> dict[str, str]:
    """The counters in `peer detail`, by the series that should equal each."""
    text = router.cli(f"show router pcep pcc peer {peer} detail")
    who = f'role="pcc",peer="{peer}"'
    [setups] = re.findall(r"Session Setup Count *: (\d+)", text)
    [failures] = re.findall(r"Session Setup Fail Count *: (\d+)", text)
    counters = {
        f"pcepd_session_setups_total{{{who}}}": setups,
        f"pcepd_session_setup_failures_total{{{who}}}": failures,
    }
    for row, *counts in re.findall(r"^(\S.*?) +(\d+) +(\d+)$", text, re.MULTILINE):
        for direction, count in zip(("sent", "received"), counts, strict=True):
            labels = f'{who},direction="{direction}"'
            match row.lower().split():
                case ["pc", kind, "message"]:
                    counters[f'pcepd_messages_total{{{labels},type="{kind}"}}'] = count
                case ["path", kind]:
                    counters[f"pcepd_path_{kind}s_total{{{labels}}}"] = count
                case _:
                    raise CheckError(f"the row {row!r} has no metric")
    return counters


def every_counter_of_peer_detail_equals_its_metric(lab: Lab) -> None:
    router = Pcepd(Host(lab, "lab"), None)
    wait_for_holder(router, PCE1)
    fail_over(router)
    fail_back(router)

    def compare(peer: str) -> None:
        shown = counters_shown(router, peer)
        expect(len(shown), 22, "the number of counters")
        metrics = dict(re.findall(r"^(\S+) (\S+)$", router.get("/metrics"), re.MULTILINE))
        expect({series: metrics.get(series) for series in shown}, shown, "the metrics")

    # A keepalive can pass between two reads.
    for peer in PCE1, PCE2:
        eventually(partial(compare, peer))


def every_series_is_documented(lab: Lab) -> None:
    page = (CHECKOUT / "docs/metrics.md").read_text()
    rows = re.findall(r"^\| `((?:pcepd|process)_\w+)` \| (\w+) \|(.*?)\|", page, re.MULTILINE)
    documented = {name: (kind, set(re.findall(r"`(\w+)`", labels))) for name, kind, labels in rows}

    router = Pcepd(Host(lab, "lab"), None)
    wait_for_holder(router, PCE1)
    metrics = router.get("/metrics")
    exported = {}
    for name, kind in re.findall(r"^# TYPE (\w+) (\w+)$", metrics, re.MULTILINE):
        series = re.findall(rf"^{name}(?:_count)?\{{.*\}}", metrics, re.MULTILINE)
        exported[name] = kind, set(re.findall(r'(\w+)="', "".join(series))) - {"router"}
    wrong = {name: it for name, it in exported.items() if documented.get(name) != it}
    expect(wrong, {}, "the series that docs/metrics.md lacks, or gives another type or labels")

    # The lab has no state directory, TLS, BGP or kernel, so their series are sought in the source.
    files = [file for folder in ("src", "actors/src") for file in (CHECKOUT / folder).rglob("*.rs")]
    source = "".join(file.read_text() for file in files)
    named = set(re.findall(r"\bpcepd_\w+", page + (SETTINGS / "alerts.yml").read_text()))
    unknown = {name for name in named - set(exported) if f'"{name}"' not in source}
    expect(unknown, set(), "the series in docs/metrics.md or alerts.yml that do not exist")
