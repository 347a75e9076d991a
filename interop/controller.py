"""A PCE in raw bytes that creates, updates and deletes SR-TE LSPs (RFC 8231, 8281 and 8664)."""

import socket
import struct
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import wire
from support import PATIENCE, CheckError, Host
from wire import Class, Type

T = TypeVar("T")
Labels = tuple[int, ...]

ADDRESS = "127.0.0.2"
SEGMENT_ROUTING = 1

# The types of TLVs.
STATEFUL, NAME, IDENTIFIERS, SR_CAPABILITY, SETUP_TYPE, SETUP_TYPES = 16, 17, 18, 26, 28, 34

# The flags of the LSP object (RFC 8231, 7.3).
DELEGATE, REMOVE, ADMIN_UP = 0b1, 0b100, 0b1000

#: It may update (U) and create (I) LSPs, of one setup type.
CAPABILITIES = wire.tlv(STATEFUL, (0b101).to_bytes(4)) + wire.tlv(
    SETUP_TYPES, struct.pack("!IB3x", 1, SEGMENT_ROUTING) + wire.tlv(SR_CAPABILITY, bytes(4))
)
SR_TE = wire.tlv(SETUP_TYPE, SEGMENT_ROUTING.to_bytes(4))
END_POINTS = wire.end_points("192.0.2.1", "192.0.2.9")

#: The configuration of a head-end that takes its orders.
HEAD_END = f"""
/configure router interface system address 192.0.2.1/32
/configure router pcep pcc
    local-address 127.0.0.1
    peer {ADDRESS} no shutdown
    no shutdown
/configure router mpls
    path any no shutdown
    lsp-template usual pce-init-p2p-srte template-id default default-path any
    lsp-template usual no shutdown
    pce-initiated-lsp sr-te no shutdown
    no shutdown
"""


class Report(NamedTuple):
    srp_id: int
    plsp_id: int
    tunnel_id: int
    name: bytes
    labels: Labels
    up: bool
    removed: bool


class Refusal(NamedTuple):
    srp_id: int
    code: tuple[int, int]


def parse(kind: int, objects: list[wire.Object]) -> Report | Refusal:
    """A PCRpt or a PCErr about one LSP."""
    parts = dict(objects)
    srp_id = int.from_bytes(parts.get(Class.SRP, b"")[4:8])
    if kind == Type.ERROR:
        return Refusal(srp_id, (parts[Class.ERROR][2], parts[Class.ERROR][3]))
    if kind != Type.REPORT or [it for it, _ in objects].count(Class.LSP) != 1:
        raise CheckError(f"an unexpected message of type {kind}: {objects}")
    word, tlvs = int.from_bytes(parts[Class.LSP][:4]), wire.tlvs_in(parts[Class.LSP][4:])
    hops = wire.hops_in(parts.get(Class.ERO, b""))
    return Report(
        srp_id=srp_id,
        plsp_id=word >> 12,
        tunnel_id=int.from_bytes(tlvs.get(IDENTIFIERS, b"")[6:8]),
        name=tlvs.get(NAME, b""),
        labels=tuple(int.from_bytes(hop[2:6]) >> 12 for _, hop in hops),
        up=(word >> 4 & 0b111) in (1, 2),
        removed=bool(word & REMOVE),
    )


def lsp(plsp_id: int, tlvs: bytes = b"") -> bytes:
    return wire.obj(Class.LSP, (plsp_id << 12 | DELEGATE | ADMIN_UP).to_bytes(4) + tlvs)


class Controller:
    """Has one head-end at a time. Each order gives its SRP-ID, and is sent by the next `answer`."""

    def __init__(self, host: Host) -> None:
        self.host = host
        self.srp_id = 0
        self.unsent: list[bytes] = []

    def accept(self, cause: Callable[[], T]) -> T:
        """Takes the session that `cause` brings about. At other times, connections are refused."""
        with self.host.tcp_socket() as listener:
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            listener.settimeout(PATIENCE)
            listener.bind((ADDRESS, wire.PORT))
            listener.listen()
            result = cause()
            stream = self.host.lab.enter_context(listener.accept()[0])
        self.session = wire.Session(stream, CAPABILITIES)
        self.unsent.clear()
        return result

    def hang_up(self) -> None:
        self.session.stream.close()

    def synchronise(self) -> dict[bytes, Report]:
        """The head-end's LSPs by name (RFC 8231, 5.6)."""
        reports = []
        while (report := self.report()).plsp_id != 0:
            reports.append(report)
        lsps = {report.name: report for report in reports}
        if not len(reports) == len(lsps) == len({report.plsp_id for report in reports}):
            raise CheckError(f"a name or a PLSP-ID comes twice in {reports}")
        return lsps

    def create(self, name: bytes, labels: Sequence[int]) -> int:
        named = lsp(0, wire.tlv(NAME, name))
        return self.order(Type.INITIATE, named, END_POINTS, wire.sr_ero(labels))

    def update(self, plsp_id: int, labels: Sequence[int]) -> int:
        return self.order(Type.UPDATE, lsp(plsp_id), wire.sr_ero(labels))

    def delete(self, plsp_id: int) -> int:
        return self.order(Type.INITIATE, lsp(plsp_id), remove=True)

    def order(self, kind: Type, *objects: bytes, remove: bool = False) -> int:
        self.srp_id += 1
        srp = wire.obj(Class.SRP, struct.pack("!II", remove, self.srp_id) + SR_TE)
        self.unsent.append(wire.message(kind, srp, *objects))
        return self.srp_id

    def answer(self) -> Report | Refusal:
        if self.unsent:
            self.session.send(b"".join(self.unsent))
            self.unsent.clear()
        return parse(*self.session.receive())

    def report(self) -> Report:
        answer = self.answer()
        if isinstance(answer, Refusal):
            raise CheckError(f"the head-end answered with {answer}")
        return answer

    def acknowledgement(self) -> Report:
        """The next report that answers an order."""
        while (report := self.report()).srp_id == 0:
            pass
        return report
