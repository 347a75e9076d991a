"""PCEP over TLS (RFC 8253) in both roles, against Python's `ssl`."""

import signal
import socket
import ssl
from contextlib import suppress
from typing import Any

import wire
from certificates import Authority
from support import PATIENCE, CheckError, Host, Lab, Pcepd, eventually, expect, run, wait_for

PCC, PCE = "127.0.0.1", "127.0.0.2"
START_TLS = bytes.fromhex("200d0004")
OPEN = bytes.fromhex("2001000c 01100008 20000001")
ERROR_1_1 = bytes.fromhex("2006000c 0d100008 00000101")
VERSIONS = [ssl.TLSVersion.TLSv1_2, ssl.TLSVersion.TLSv1_3]
EXPIRY = "pcepd_certificate_expiry_timestamp_seconds"

#: Certificates that must get no session, each with what pcepd says of it.
BAD = {
    "foreign": "UnknownIssuer",
    "misnamed": "not valid for name",
    "expired": "certificate expired",
    "cancelled": "Revoked",
}

SECURITY = """
/configure system security
    pki ca-profile "ca" cert-file "ca.pem"
    pki ca-profile "ca" crl-file "revoked.pem"
    pki ca-profile "ca" no shutdown
    tls cert-profile "me" entry 1 cert "ours.pem"
    tls cert-profile "me" entry 1 key "ours.key"
    tls cert-profile "me" no shutdown
    tls trust-anchor-profile "trust" trust-anchor "ca"
    tls SIDE-tls-profile "pcep" cert-profile "me"
    tls SIDE-tls-profile "pcep" trust-anchor-profile "trust"
    tls SIDE-tls-profile "pcep" no shutdown
"""
HEAD_END = f"""{SECURITY.replace("SIDE", "client")}
/configure router pcep pcc peer {PCE} tls-client-profile "pcep"
/configure router pcep pcc peer {PCE} no shutdown
/configure router pcep pcc no shutdown
"""
CONTROLLER = f"""{SECURITY.replace("SIDE", "server")}
/configure router pcep pce tls-server-profile "pcep"
/configure router pcep pce no shutdown
"""


class Site:
    """A host with a certificate for pcepd, and a good one and the bad ones for Python."""

    def __init__(self, lab: Lab, ours: str, theirs: str) -> None:
        self.host = Host(lab, "host")
        self.authority = Authority(self.host.folder, "ca")
        self.authority.issue("ours", ours)
        for who in "good", "cancelled":
            self.authority.issue(who, theirs)
        self.authority.revoke("cancelled")
        self.authority.issue("misnamed", "127.0.0.9")
        self.authority.issue("expired", theirs, until=2001)
        Authority(self.host.folder, "other").issue("foreign", theirs)

    def context(self, who: str | None, version: ssl.TLSVersion, *, server: bool) -> ssl.SSLContext:
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER if server else ssl.PROTOCOL_TLS_CLIENT)
        context.minimum_version = context.maximum_version = version
        # The one suite that RFC 8253, 3.4 demands. TLS 1.3 has its own.
        context.set_ciphers("ECDHE-ECDSA-AES128-GCM-SHA256")
        context.verify_mode = ssl.CERT_REQUIRED
        context.load_verify_locations(self.authority.certificate)
        if who:
            folder = self.host.folder
            context.load_cert_chain(folder / f"{who}.pem", folder / f"{who}.key")
        return context

    def listen(self) -> socket.socket:
        listener = self.host.tcp_socket()
        listener.settimeout(PATIENCE)
        listener.bind((PCE, 4189))
        listener.listen()
        return listener

    def call(self) -> socket.socket:
        stream = self.host.tcp_socket()
        stream.settimeout(PATIENCE)
        stream.bind((PCC, 0))
        stream.connect((PCE, 4189))
        return stream

    def call_with_tls(self, who: str | None, version: ssl.TLSVersion) -> ssl.SSLSocket:
        stream = self.call()
        stream.sendall(START_TLS)
        expect(stream.recv(4), START_TLS, "the answer to StartTLS")
        return self.context(who, version, server=False).wrap_socket(stream, server_hostname=PCE)


def answer(listener: socket.socket) -> socket.socket:
    """The head-end's next connection, on which it has sent StartTLS and nothing else."""
    stream, _ = listener.accept()
    stream.settimeout(PATIENCE)
    expect(stream.recv(100), START_TLS, "the head-end's first message")
    return stream


def rest_of(stream: socket.socket) -> bytes:
    """All that comes until the peer closes the connection."""
    rest = b""
    with stream, suppress(ssl.SSLError, ConnectionError):
        while data := stream.recv(4096):
            rest += data
    return rest


def expect_logged(router: Pcepd, text: str, since: int) -> None:
    wait_for(lambda: text in router.log()[since:], True, f"{text!r} in the log")


def has_tls(router: Pcepd, words: str) -> list[bool]:
    """Of each session that is up."""
    peers: Any = router.show(f"router pcep {words}")["peers"]
    return [peer["session"]["tls"] for peer in peers if peer["session"]]


def our_head_end_has_sessions_over_tls(lab: Lab) -> None:
    site = Site(lab, PCC, PCE)
    listener, router = site.listen(), Pcepd(site.host, HEAD_END)
    for version in VERSIONS:
        stream = answer(listener)
        stream.sendall(START_TLS)
        with site.context("good", version, server=True).wrap_socket(
            stream, server_side=True
        ) as tls:
            wire.Session(tls)
            names = (tls.getpeercert() or {})["subjectAltName"]
            expect(names, (("IP Address", PCC),), "the head-end's certificate")
            wait_for(lambda: has_tls(router, "pcc peer"), [True], "the session")


def our_head_end_refuses_bad_certificates_and_plain_text(lab: Lab) -> None:
    site = Site(lab, PCC, PCE)
    listener, router = site.listen(), Pcepd(site.host, HEAD_END)
    stream = answer(listener)
    stream.sendall(OPEN)
    expect(rest_of(stream), ERROR_1_1, "the answer to an Open")
    for who, cause in BAD.items():
        stream, since = answer(listener), len(router.log())
        stream.sendall(START_TLS)
        with suppress(ssl.SSLError, ConnectionError):
            context = site.context(who, ssl.TLSVersion.TLSv1_3, server=True)
            expect(rest_of(context.wrap_socket(stream, server_side=True)), b"", f"what {who} got")
        expect_logged(router, cause, since)
    expect(router.metric("pcepd_messages_total", direction="sent", type="open"), 0, "Opens sent")


def our_pce_takes_tls_and_plain_until_told_otherwise(lab: Lab) -> None:
    site = Site(lab, PCE, PCC)
    router = Pcepd(site.host, CONTROLLER)
    for version in VERSIONS:
        with site.call_with_tls("good", version) as tls:
            wire.Session(tls)
            wait_for(lambda: has_tls(router, "pce status"), [True], "the session")
        wait_for(lambda: has_tls(router, "pce status"), [], "the sessions")
    plain = wire.Session(site.call())
    wait_for(lambda: has_tls(router, "pce status"), [False], "the plain session")
    router.cli("/configure router pcep pce tls-required")
    expect(plain.receive()[0], wire.Type.CLOSE, "what the plain session gets")
    stream = site.call()
    stream.sendall(OPEN)
    expect(rest_of(stream), ERROR_1_1, "the answer to an Open")


def our_pce_refuses_bad_and_missing_certificates(lab: Lab) -> None:
    site = Site(lab, PCE, PCC)
    router = Pcepd(site.host, CONTROLLER)
    for version in VERSIONS:
        for who, cause in [*BAD.items(), (None, "peer sent no certificates")]:
            since = len(router.log())
            with suppress(ssl.SSLError, ConnectionError):
                tls = site.call_with_tls(who, version)
                tls.sendall(OPEN)
                expect(rest_of(tls), b"", f"what {who} got")
            expect_logged(router, cause, since)
    expect(router.metric("pcepd_messages_total", direction="sent", type="open"), 0, "Opens sent")


def certificates_reload_under_a_session_and_no_key_is_shown(lab: Lab) -> None:
    site = Site(lab, PCE, PCC)
    router = Pcepd(site.host, CONTROLLER)
    with site.call_with_tls("good", ssl.TLSVersion.TLSv1_3) as tls:
        wire.Session(tls)
        site.authority.issue("ours", PCE, until=2046)
        router.process.send_signal(signal.SIGHUP)
        wait_for(lambda: router.metric(EXPIRY, file="ours.pem"), 2398377600, "the expiry")
        site.authority.issue("ours", PCE, until=2047)
        router.cli("admin certificate reload")
        expect(router.metric(EXPIRY, file="ours.pem"), 2429913600, "the expiry")

        key = (site.host.folder / "ours.key").read_text()
        site.host.write("ours.key", key.replace("\n", " "))
        try:
            said = router.cli("admin certificate reload")
        except CheckError as error:
            said = str(error)
        expect("the old one stays in use" in said, True, f"a refusal in {said!r}")
        expect(has_tls(router, "pce status"), [True], "the session")
        expect(router.metric("pcepd_session_setups_total"), 1, "sessions set up")
    with eventually(lambda: site.call_with_tls("good", ssl.TLSVersion.TLSv1_3)) as tls:
        expect((tls.getpeercert() or {})["notAfter"], "Jan  1 00:00:00 2047 GMT", "the certificate")
    said += router.log() + router.cli("admin display-config") + router.get("/metrics")
    said += run("sh", "-c", '"$0" check "$1" 2>&1', lab.binary, router.config)
    expect(key.splitlines()[2] in said, False, "the key in what pcepd says")


CHECKS = [
    our_head_end_has_sessions_over_tls,
    our_head_end_refuses_bad_certificates_and_plain_text,
    our_pce_takes_tls_and_plain_until_told_otherwise,
    our_pce_refuses_bad_and_missing_certificates,
    certificates_reload_under_a_session_and_no_key_is_shown,
]
