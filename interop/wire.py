"""PCEP in raw bytes, written from the RFCs. It shares nothing with the codec under test."""

import socket
import struct
from collections import deque
from collections.abc import Iterator, Sequence
from enum import IntEnum

from support import PATIENCE, CheckError, expect

PORT = 4189


class Type(IntEnum):
    """Of a message."""

    OPEN = 1
    KEEPALIVE = 2
    REQUEST = 3
    REPLY = 4
    ERROR = 6
    CLOSE = 7
    REPORT = 10
    UPDATE = 11
    INITIATE = 12


class Class(IntEnum):
    """Of an object."""

    OPEN = 1
    RP = 2
    NO_PATH = 3
    END_POINTS = 4
    METRIC = 6
    ERO = 7
    ERROR = 13
    CLOSE = 15
    LSP = 32
    SRP = 33


#: An object's class and body.
Object = tuple[int, bytes]


def message(kind: Type, *objects: bytes) -> bytes:
    """RFC 5440, 6.1."""
    body = b"".join(objects)
    return struct.pack("!BBH", 1 << 5, kind, 4 + len(body)) + body


def obj(kind: Class, body: bytes) -> bytes:
    """RFC 5440, 7.2: of object type 1, with the P flag."""
    return struct.pack("!BBH", kind, 1 << 4 | 0b10, 4 + len(body)) + body


def tlv(kind: int, value: bytes) -> bytes:
    """RFC 5440, 7.1."""
    return struct.pack("!HH", kind, len(value)) + value + bytes(-len(value) % 4)


def end_points(source: str, destination: str) -> bytes:
    return obj(Class.END_POINTS, socket.inet_aton(source) + socket.inet_aton(destination))


def sr_ero(labels: Sequence[int]) -> bytes:
    """RFC 8664, 4.3.1: each hop has F (no NAI) and M (the SID is a label)."""
    hops = (struct.pack("!BBHI", 36, 8, 0b1001, label << 12) for label in labels)
    return obj(Class.ERO, b"".join(hops))


def objects_in(body: bytes) -> list[Object]:
    found, at = [], 0
    while at < len(body):
        length = body[at + 2] << 8 | body[at + 3]
        if length < 4 or at + length > len(body):
            raise CheckError(f"an object of {length} bytes in {body.hex()}")
        found.append((body[at], body[at + 4 : at + length]))
        at += length
    return found


def tlvs_in(body: bytes) -> dict[int, bytes]:
    found, at = {}, 0
    while at < len(body):
        kind, length = struct.unpack_from("!HH", body, at)
        found[kind] = body[at + 4 : at + 4 + length]
        at += 4 + length + -length % 4
    return found


def hops_in(ero: bytes) -> Iterator[tuple[int, bytes]]:
    """Each subobject's type, with its L bit, and contents (RFC 3209, 4.3.3)."""
    while ero:
        if not 2 <= ero[1] <= len(ero):
            raise CheckError(f"a hop of {ero[1]} bytes in {ero.hex()}")
        yield ero[0], ero[2 : ero[1]]
        ero = ero[ero[1] :]


class Session:
    """One side of a session. It promises no keepalives, so it needs no timer."""

    def __init__(self, stream: socket.socket, capabilities: bytes = b"") -> None:
        self.stream = stream
        self.unread = b""
        self.messages: deque[tuple[int, bytes]] = deque()
        stream.settimeout(PATIENCE)
        stream.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.send(message(Type.OPEN, obj(Class.OPEN, bytes([1 << 5, 0, 0, 1]) + capabilities)))
        expect(self.take()[0], Type.OPEN, "the first message")
        self.send(message(Type.KEEPALIVE))
        expect(self.take()[0], Type.KEEPALIVE, "the answer to our Open")

    def send(self, data: bytes) -> None:
        self.stream.sendall(data)

    def take(self) -> tuple[int, bytes]:
        """The next message's type and body. Raises ConnectionError once the peer has gone."""
        while not self.messages:
            self.read()
        return self.messages.popleft()

    def read(self) -> None:
        data = self.stream.recv(1 << 18)
        if not data:
            raise ConnectionError("the peer closed the connection")
        data, at = self.unread + data, 0
        while at + 4 <= len(data):
            length = data[at + 2] << 8 | data[at + 3]
            if length < 4:
                raise CheckError(f"a message of {length} bytes")
            if at + length > len(data):
                break
            self.messages.append((data[at + 1], data[at + 4 : at + length]))
            at += length
        self.unread = data[at:]

    def receive(self) -> tuple[int, list[Object]]:
        """The next message that is not a Keepalive."""
        while True:
            kind, body = self.take()
            if kind != Type.KEEPALIVE:
                return kind, objects_in(body)
