"""A long life in a short time: LSPs come and go, the session flaps, and memory stays flat."""

import os
from pathlib import Path
from statistics import median

import controller
from controller import Controller, Report
from support import CheckError, Host, Lab, Pcepd, expect

#: Each round ends with a flap.
ROUNDS = int(os.environ.get("SOAK_ROUNDS", "1000"))
#: A thousand rounds of these outnumber the 2^20 PLSP-IDs, so each kind of ID is used again.
LSPS_A_ROUND = 1100
#: So many LSPs outlive their round, and as many again stay to the end, on the lowest IDs.
SURVIVORS = 50
#: Over a thousand rounds this is under six bytes an LSP, which is less than any allocation.
MOST_GROWTH = 4 << 20

PEER = f"/configure router pcep pcc peer {controller.ADDRESS}"


class Soak:
    def __init__(self, lab: Lab) -> None:
        host = Host(lab, "soak")
        self.state = host.folder / "state"
        self.pce = Controller(host)
        self.router = self.pce.accept(
            lambda: Pcepd(host, controller.HEAD_END, "--state-dir", self.state)
        )
        expect(self.pce.synchronise(), {}, "the first synchronisation")
        self.by_plsp_id: dict[int, Report] = {}
        self.tunnel_ids: set[int] = set()
        self.created = 0

    def create(self, count: int) -> list[int]:
        for number in range(self.created, self.created + count):
            self.pce.create(b"lsp-%d" % number, [16 + number % 1000])
        self.created += count
        reports = [self.pce.acknowledgement() for _ in range(count)]
        for report in reports:
            if not report.up:
                raise CheckError(f"{report} is not up")
            if report.plsp_id in self.by_plsp_id or report.tunnel_id in self.tunnel_ids:
                raise CheckError(f"{report} has an ID that is in use")
            self.by_plsp_id[report.plsp_id] = report
            self.tunnel_ids.add(report.tunnel_id)
        return [report.plsp_id for report in reports]

    def delete(self, plsp_ids: list[int]) -> None:
        wanted = {(self.pce.delete(plsp_id), plsp_id, True) for plsp_id in plsp_ids}
        reports = (self.pce.acknowledgement() for _ in plsp_ids)
        expect({(it.srp_id, it.plsp_id, it.removed) for it in reports}, wanted, "the removals")
        self.tunnel_ids -= {self.by_plsp_id.pop(plsp_id).tunnel_id for plsp_id in plsp_ids}

    def flap(self, *, by_pce: bool) -> None:
        """The peer is shut down either way, since that cuts the back-off short."""
        if by_pce:
            self.pce.hang_up()
        self.router.cli(f"{PEER} shutdown")
        self.pce.hang_up()
        self.pce.accept(lambda: self.router.cli(f"{PEER} no shutdown"))
        known = {it.name: it._replace(srp_id=0) for it in self.by_plsp_id.values()}
        expect(self.pce.synchronise(), known, "the LSPs after a flap")

    def footprint(self) -> dict[str, int]:
        process = Path("/proc", str(self.router.process.pid))
        pages = int((process / "statm").read_text().split()[1])
        return {
            "resident bytes": pages * os.sysconf("SC_PAGE_SIZE"),
            "stored bytes": (self.state / "state.redb").stat().st_size,
            "open files": len(list((process / "fd").iterdir())),
        }


def churn_and_flaps_leave_memory_flat(lab: Lab) -> None:
    soak = Soak(lab)
    soak.create(SURVIVORS)
    survivors: list[int] = []
    footprints = []
    for number in range(ROUNDS):
        created = soak.create(LSPS_A_ROUND)
        soak.delete(survivors + created[SURVIVORS:])
        survivors = created[:SURVIVORS]
        soak.flap(by_pce=number % 2 == 0)
        footprints.append(soak.footprint())

    # The first fifth is for pools and tables to reach their size.
    tenth = max(ROUNDS // 10, 1)
    early, late = footprints[2 * tenth : 3 * tenth], footprints[-tenth:]
    print(f"{soak.created} LSPs and {ROUNDS} flaps")
    allowed = {"resident bytes": MOST_GROWTH, "stored bytes": MOST_GROWTH, "open files": 2}
    for what, most in allowed.items():
        before, after = (median(it[what] for it in part) for part in (early, late))
        print(f"{what}: {before:.0f} early, {after:.0f} at the end")
        expect(after - before <= most, True, f"whether the {what} stay flat")
