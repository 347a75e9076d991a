"""A PCE in raw bytes, written from the RFCs, that loads any head-end in the same way."""

import socket
import struct
import threading
import time
from collections.abc import Callable, Iterable

OPEN, KEEPALIVE, REQUEST, REPLY, ERROR, REPORT, UPDATE = 1, 2, 3, 4, 6, 10, 11
SRP = 33

HEADER = struct.Struct("!xBH")
WORD = struct.Struct("!I")


def message(kind: int, body: bytes = b"") -> bytes:
    return struct.pack("!BBH", 0x20, kind, 4 + len(body)) + body


def pcep_object(number: int, body: bytes) -> bytes:
    return struct.pack("!BBH", number, 0x12, 4 + len(body)) + body


def labels(*stack: int) -> bytes:
    """An ERO of labels with no NAI (RFC 8664, 4.3.1)."""
    return pcep_object(7, b"".join(struct.pack("!BBHI", 36, 8, 9, it << 12) for it in stack))


def hops(*addresses: str) -> bytes:
    """An ERO of strict IPv4 hops (RFC 3209, 4.3.3.3)."""
    return pcep_object(7, b"".join(b"\1\10" + socket.inet_aton(it) + b"\40\0" for it in addresses))


def greeting(msd: int = 0) -> bytes:
    """A Keepalive after an Open: stateful, for RSVP-TE and SR.

    No later Keepalive is sent. FRR insists on a dead timer, so it is the longest, 255 s.
    """
    tlvs = "0010 0004 00000005  0022 0010 00000002 00010000 001a 0004 0000"
    body = bytes.fromhex("20 3f ff 01" + tlvs) + bytes([0, msd] if msd else [1, 0])
    return message(OPEN, pcep_object(1, body)) + message(KEEPALIVE)


class Routes:
    """Two ways from Reno to Atlanta, for one setup type."""

    def __init__(self, *, sr: bool) -> None:
        self.setup_type = struct.pack("!HHI", 28, 4, sr)
        middles = ["10.0.5.185 10.0.7.223", "10.0.9.198 10.0.2.184 10.0.4.221 10.0.10.223"]
        self.eros = (
            [labels(16199, via, 16223, 16224) for via in (16185, 16184)]
            if sr
            else [hops("10.202.5.199", *via.split(), "10.101.4.224") for via in middles]
        )


class Pce:
    """One session at a time. It gives every request the first of its routes."""

    def __init__(self, address: str, routes: Routes) -> None:
        self.listener = socket.create_server((address, 4189))
        self.listener.settimeout(300)
        self.routes = routes
        self.orders = 0
        self.peer = socket.socket()
        self.delegated: set[int] = set()
        self.down: set[int] = set()
        self.unanswered: set[int] = set()
        self.synchronised = False
        self.longest_silence = 0.0
        self.unread = b""

    def accept(self) -> None:
        self.peer.close()
        self.peer, _ = self.listener.accept()
        self.peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.peer.settimeout(300)
        self.delegated, self.synchronised, self.unread = set(), False, b""
        self.peer.sendall(greeting())

    def close(self) -> None:
        self.listener.close()
        self.peer.close()

    def serve(self, until: Callable[[], bool]) -> None:
        while not until():
            began = time.perf_counter()
            data = self.peer.recv(1 << 20)
            self.longest_silence = max(self.longest_silence, time.perf_counter() - began)
            if not data:
                raise ConnectionError("the head-end closed the session")
            if replies := self.digest(self.unread + data):
                self.peer.sendall(replies)

    def digest(self, data: bytes) -> bytes:
        """Takes in whole messages, and gives the replies to them."""
        at, replies = 0, []
        while at + 4 <= len(data):
            kind, length = HEADER.unpack_from(data, at)
            if at + length > len(data):
                break
            first = at + 4
            if kind == REPORT:
                if data[first] == SRP:
                    self.unanswered.discard(WORD.unpack_from(data, first + 8)[0])
                    first += HEADER.unpack_from(data, first)[1]
                (word,) = WORD.unpack_from(data, first + 4)
                if word >> 12 == 0:
                    self.synchronised = True
                elif word & 0x5 == 0x1:  # D, and not R
                    self.delegated.add(word >> 12)
                    if word & 0x70 == 0:  # O
                        self.down.add(word >> 12)
            elif kind == REQUEST:
                rp = data[first : first + HEADER.unpack_from(data, first)[1]]
                replies.append(message(REPLY, rp + self.routes.eros[0]))
            elif kind == ERROR:
                raise ConnectionError(f"the head-end sent {data[at : at + length].hex()}")
            at += length
        self.unread = data[at:]
        return b"".join(replies)

    def update(self, path: int, route: int) -> bytes:
        self.orders += 1
        self.unanswered.add(self.orders)
        srp = pcep_object(SRP, struct.pack("!II", 0, self.orders) + self.routes.setup_type)
        lsp = pcep_object(32, WORD.pack(path << 12 | 0x9))
        return message(UPDATE, srp + lsp + self.routes.eros[route % 2])

    def storm(self, paths: Iterable[int], route: int) -> None:
        """Updates all these at once, and waits for each one's answer."""
        updates = [self.update(path, route) for path in paths]
        sender = threading.Thread(target=self.peer.sendall, args=[b"".join(updates)])
        sender.start()
        self.serve(lambda: not self.unanswered)
        sender.join()
