"""Captures PCEP, and reads it twice: with tshark and with `pcepd decode`, into one form."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree import ElementTree

from support import PATIENCE, Host, run, wait_for

TYPES = {
    1: "Open",
    2: "Keepalive",
    3: "PCReq",
    4: "PCRep",
    5: "PCNtf",
    6: "PCErr",
    7: "Close",
    10: "PCRpt",
    11: "PCUpd",
    12: "PCInitiate",
}
STATES = ["down", "up", "active", "going-down", "going-up"]
#: Wireshark's name for each flag of the LSP object, and ours.
FLAGS = {
    "delegate": "delegate",
    "sync": "sync",
    "remove": "remove",
    "administrative": "admin-up",
    "create": "created",
}


@dataclass
class Lsp:
    """An LSP object, and the labels in the routes that follow it."""

    plsp_id: int
    #: The operational state, and the flags that are set.
    flags: set[str] = field(default_factory=set)
    ero: list[int] = field(default_factory=list)
    rro: list[int] = field(default_factory=list)


@dataclass
class Message:
    source: str
    destination: str
    kind: str
    lsps: list[Lsp] = field(default_factory=list)


class Capture:
    """The PCEP traffic of one interface. The file can be read while it grows."""

    def __init__(self, host: Host, interface: str) -> None:
        self.file = host.folder / "pcep.pcapng"
        command = ("dumpcap", "-q", "-i", interface, "-f", "tcp port 4189", "-w")
        self.dumpcap = host.start("dumpcap", *command, self.file)
        wait_for(lambda: "File: " in (host.folder / "dumpcap.log").read_text(), True, "capturing")

    def finish(self) -> Path:
        self.dumpcap.terminate()
        self.dumpcap.wait(PATIENCE)
        return self.file


def complaints(capture: Path) -> str:
    """The packets in which tshark finds fault with anything but TCP."""
    faulty = '_ws.malformed || (pcep && _ws.expert.group in {"Malformed", "Protocol", "Undecoded"})'
    return run("tshark", "-r", capture, "-Y", faulty)


def by_tshark(capture: Path) -> list[Message]:
    messages = []
    for packet in ElementTree.fromstring(run("tshark", "-r", capture, "-Y", "pcep", "-T", "pdml")):
        ends = shown(packet, "ip.src")[0], shown(packet, "ip.dst")[0]
        for pdu in packet.findall("proto[@name='pcep']"):
            kind = TYPES[int(shown(pdu, "pcep.msg")[0])]
            messages.append(Message(*ends, kind, dissected_lsps(pdu)))
    return messages


def shown(element: ElementTree.Element, *names: str) -> list[str]:
    return [it.attrib["show"] for it in element.iter("field") if it.get("name") in names]


def dissected_lsps(pdu: ElementTree.Element) -> list[Lsp]:
    lsps: list[Lsp] = []
    for part in pdu:
        match part.get("name"):
            case "pcep.obj.lsp":
                lsps.append(dissected_lsp(part))
            case "pcep.obj.ero" if lsps:
                lsps[-1].ero = dissected_labels(part)
            case "pcep.obj.rro" if lsps:
                lsps[-1].rro = dissected_labels(part)
    return lsps


def dissected_lsp(part: ElementTree.Element) -> Lsp:
    def number(name: str) -> int:
        return int(shown(part, f"pcep.obj.lsp.{name}")[0])

    flags = {ours for theirs, ours in FLAGS.items() if number(f"flags.{theirs}")}
    return Lsp(number("plsp-id"), flags | {STATES[number("flags.operational")]})


def dissected_labels(route: ElementTree.Element) -> list[int]:
    labels = shown(route, "pcep.subobj.sr.sid.label", "pcep.subobj.label_control.label")
    # An RSVP-TE label is shown as bytes.
    return [int(it.replace(":", ""), 16) if ":" in it else int(it) for it in labels]


def by_pcepd(binary: Path, capture: Path) -> list[Message]:
    messages = []
    for line in run(binary, "decode", capture).splitlines():
        labels = [int(label) for label in re.findall(r"label (\d+)", line)]
        if head := re.fullmatch(r"(\S+):\d+ -> (\S+):\d+ (\w+)", line):
            messages.append(Message(head[1], head[2], head[3]))
        elif lsp := re.fullmatch(r"  LSP.*: PLSP-ID (\d+) (.*)", line):
            messages[-1].lsps.append(Lsp(int(lsp[1]), set(lsp[2].split())))
        elif line.startswith("  ERO") and messages[-1].lsps:
            messages[-1].lsps[-1].ero = labels
        elif line.startswith("  RRO") and messages[-1].lsps:
            messages[-1].lsps[-1].rro = labels
    return messages
