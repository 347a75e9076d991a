"""A BGP-LS speaker for the checks, written from RFC 9552 and 9085."""

import socket
import struct
from dataclasses import dataclass
from ipaddress import IPv4Address

from support import PATIENCE, CheckError
from te_database import Link

AS = 65000
FAMILY = struct.pack("!HB", 16388, 71)
OPEN, UPDATE, NOTIFICATION, KEEPALIVE = 1, 2, 3, 4
ORIGIN, AS_PATH, LOCAL_PREF = b"\x40\1\1\0", b"\x40\2\0", b"\x40\5\4\0\0\0\x64"
SRGB = 16000

#: Longer than any check, so no keepalive is needed. With 0, gobgpd 3.10's writes time out at once.
HOLD_TIME = 3600


def tlv(kind: int, value: bytes) -> bytes:
    return struct.pack("!HH", kind, len(value)) + value


def number(value: int, octets: int = 4) -> bytes:
    return value.to_bytes(octets, "big")


def address(text: str) -> bytes:
    return IPv4Address(text).packed


def nlri(kind: int, *descriptors: bytes) -> bytes:
    """Of IS-IS level 2, in instance 0."""
    return tlv(kind, b"\2" + bytes(8) + b"".join(descriptors))


def system(router: int) -> bytes:
    return tlv(512, number(AS)) + tlv(515, number(router, 6))


@dataclass(frozen=True)
class Route:
    nlri: bytes
    attribute: bytes


def router(n: int) -> list[Route]:
    """The node rN, with its loopback 10.0.0.N and the SID index N."""
    own, router_id = tlv(256, system(n)), address(f"10.0.0.{n}")
    srgb = b"\x80\0" + number(8000, 3) + tlv(1161, number(SRGB, 3))
    node = tlv(266, b"\1\x08") + tlv(1026, f"r{n}".encode()) + tlv(1028, router_id)
    return [
        Route(nlri(1, own), node + tlv(1034, srgb)),
        Route(nlri(3, own, tlv(265, b"\x20" + router_id)), tlv(1158, b"\x40\0\0\0" + number(n))),
    ]


def link(it: Link) -> Route:
    """Each of its addresses ends with the number of its router."""
    local, remote = address(it.local), address(it.remote)
    ends = tlv(256, system(local[3])), tlv(257, system(remote[3]))
    return Route(
        nlri(2, *ends, tlv(259, local), tlv(260, remote)),
        tlv(1088, number(it.admin_groups))
        + tlv(1090, struct.pack("!f", it.mbps * 125_000))
        + tlv(1092, number(it.te_metric))
        + tlv(1095, number(it.igp_metric, 3))
        + (tlv(1099, b"\x30\0\0\0" + number(it.adj_sid, 3)) if it.adj_sid else b""),
    )


class Speaker:
    """Our end of an established session."""

    def __init__(self, connection: socket.socket) -> None:
        connection.settimeout(PATIENCE)
        self.connection = connection
        capabilities = b"\1\4" + FAMILY[:2] + b"\0" + FAMILY[2:] + b"\x41\4" + number(AS)
        parameters = bytes([len(capabilities) + 2, 2, len(capabilities)]) + capabilities
        identifier = address(connection.getsockname()[0])
        self.send(OPEN, struct.pack("!BHH", 4, AS, HOLD_TIME) + identifier + parameters)
        self.receive(OPEN)
        self.send(KEEPALIVE, b"")
        self.receive(KEEPALIVE)

    def send(self, kind: int, body: bytes) -> None:
        self.connection.sendall(b"\xff" * 16 + struct.pack("!HB", 19 + len(body), kind) + body)

    def receive(self, wanted: int) -> bytes:
        """The body of the next message, which must be of this kind. Keepalives may come first."""
        length, kind = struct.unpack("!16xHB", self._read(19))
        body = self._read(length - 19)
        if kind == KEEPALIVE != wanted:
            return self.receive(wanted)
        if kind != wanted:
            raise CheckError(f"wanted a message of type {wanted}, got {kind}: {body.hex()}")
        return body

    def _read(self, count: int) -> bytes:
        data = b""
        while len(data) < count:
            more = self.connection.recv(count - len(data))
            if not more:
                raise CheckError("the BGP connection was closed")
            data += more
        return data

    def announce(self, *routes: Route, origin: bytes = ORIGIN) -> None:
        for route in routes:
            reach = tlv(0x900E, FAMILY + b"\4" + address("192.0.2.9") + b"\0" + route.nlri)
            attributes = reach + origin + AS_PATH + LOCAL_PREF + tlv(0x901D, route.attribute)
            self.send(UPDATE, tlv(0, attributes))

    def withdraw(self, *routes: Route) -> None:
        """With no routes, this is End-of-RIB."""
        self.send(UPDATE, tlv(0, tlv(0x900F, FAMILY + b"".join(each.nlri for each in routes))))
