"""A head-end with --state-dir: killed, short of disk, with a damaged store, and soaked."""

import subprocess
import threading
from contextlib import suppress
from pathlib import Path
from random import Random

import soak
from controller import HEAD_END, Controller, Labels, Refusal, Report
from support import PATIENCE, Host, Lab, Pcepd, expect, main, run, stop, wait_for

KILLS = 100
#: The most orders that wait for their answers.
WINDOW = 16
MOST_LSPS = 300


def start(pce: Controller, state: Path) -> Pcepd:
    router = pce.accept(lambda: Pcepd(pce.host, HEAD_END, "--state-dir", state))
    expect(pce.synchronise(), {}, "the first synchronisation")
    return router


def kill_and_restart(pce: Controller, router: Pcepd) -> dict[bytes, Labels]:
    stop(router.process)
    pce.accept(router.start)
    return {name: lsp.labels for name, lsp in pce.synchronise().items() if lsp.up}


class Storm:
    """Random orders, and what the head-end has promised by its answers."""

    def __init__(self, pce: Controller, random: Random) -> None:
        self.pce = pce
        self.random = random
        self.acknowledged: dict[bytes, Report] = {}
        #: By SRP-ID, the name of an LSP and the path that it is to have. No path deletes it.
        self.in_flight: dict[int, tuple[bytes, Labels | None]] = {}
        self.answers = 0
        self.unanswered = 0

    def give_order(self) -> None:
        labels = tuple(self.random.sample(range(16, 1 << 20), self.random.randint(1, 5)))
        busy = {name for name, _ in self.in_flight.values()}
        idle = [lsp for name, lsp in self.acknowledged.items() if name not in busy]
        if self.random.randrange(MOST_LSPS) >= len(idle):
            name = b"lsp-%d" % self.pce.srp_id
            self.in_flight[self.pce.create(name, labels)] = name, labels
            return
        lsp = self.random.choice(idle)
        if self.random.random() < 0.2:
            self.in_flight[self.pce.delete(lsp.plsp_id)] = lsp.name, None
        else:
            self.in_flight[self.pce.update(lsp.plsp_id, labels)] = lsp.name, labels

    def take_answer(self) -> None:
        report = self.pce.acknowledgement()
        name, labels = self.in_flight.pop(report.srp_id)
        expect(None if report.removed else report.labels, labels, f"the path of {name!r}")
        if report.removed:
            del self.acknowledged[name]
        else:
            self.acknowledged[name] = report._replace(name=name)
        self.answers += 1

    def step(self) -> None:
        while len(self.in_flight) < WINDOW:
            self.give_order()
        self.take_answer()

    def compare(self, found: dict[bytes, Report]) -> None:
        """Each LSP is as it was acknowledged, or as the order in flight would have it."""
        later = dict(self.in_flight.values())
        for name in found.keys() | self.acknowledged.keys():
            before, after = self.acknowledged.get(name), found.get(name)
            path = after.labels if after else None
            if name not in later or path != later[name]:
                expect(path, before.labels if before else None, f"the path of {name!r}")
            if before and after:
                promised = before.plsp_id, before.tunnel_id, True
                expect((after.plsp_id, after.tunnel_id, after.up), promised, f"{name!r}")
        self.unanswered += len(self.in_flight)
        self.acknowledged, self.in_flight = found, {}


def acknowledged_lsps_survive_kill_9(lab: Lab) -> None:
    pce, moments = Controller(Host(lab, "kill")), Random(1)
    router = start(pce, pce.host.folder / "state")
    storm = Storm(pce, Random(2))
    for _ in range(KILLS):
        # However slow the machine, each round gets something done.
        for _ in range(moments.randrange(100)):
            storm.step()
        threading.Timer(moments.uniform(0, 0.02), router.process.kill).start()
        with suppress(ConnectionError):
            while True:
                storm.step()
        expect(router.process.wait(PATIENCE), -9, "how the head-end ended")
        pce.hang_up()
        if moments.random() < 0.25:
            # Once more, while it recovers from that.
            router.start()
            threading.Timer(moments.uniform(0, 0.05), router.process.kill).start()
            expect(router.process.wait(PATIENCE), -9, "how the head-end ended")
        pce.accept(router.start)
        storm.compare(pce.synchronise())
    print(f"{KILLS} kills: {storm.answers} orders acknowledged, {storm.unanswered} in flight")


def a_full_disk_is_reported_and_paths_stay_up(lab: Lab) -> None:
    pce = Controller(Host(lab, "full"))
    disk = pce.host.folder / "disk"
    disk.mkdir()
    run("mount", "-t", "tmpfs", "-o", "size=8m", "tmpfs", disk)
    lab.callback(run, "umount", disk)
    router = start(pce, disk / "state")
    pce.create(b"first", [100])
    first = pce.acknowledgement()
    with suppress(OSError):
        (disk / "filler").write_bytes(bytes(8 << 20))

    # The store's file has some room of its own.
    kept: dict[bytes, Labels] = {}
    while True:
        name = b"lsp-%d" % pce.srp_id
        srp_id = pce.create(name, [200])
        if isinstance(answer := pce.answer(), Refusal):
            break
        kept[name] = answer.labels
    expect(answer, Refusal(srp_id, (24, 2)), "the answer to a creation")
    wait_for(lambda: router.metric("pcepd_store_failing"), 1, "pcepd_store_failing")
    wait_for(lambda: "No space left on device" in router.log(), True, "whether the log says why")
    pce.update(first.plsp_id, [300])
    moved = pce.acknowledgement()
    expect((moved.plsp_id, moved.labels, moved.up), (first.plsp_id, (300,), True), "an update")
    wait_for(lambda: router.metric("pcepd_paths", state="active"), len(kept) + 1, "paths up")

    (disk / "filler").unlink()
    wait_for(lambda: router.metric("pcepd_store_failing"), 0, "pcepd_store_failing")
    pce.create(b"last", [400])
    pce.acknowledgement()
    kept |= {b"first": (300,), b"last": (400,)}
    expect(kill_and_restart(pce, router), kept, "the LSPs after a restart")


def a_damaged_store_is_refused_and_left_untouched(lab: Lab) -> None:
    pce = Controller(Host(lab, "damage"))
    store = pce.host.folder / "state/state.redb"
    router = start(pce, store.parent)
    pce.create(b"precious", [100])
    pce.acknowledgement()
    router.process.terminate()
    expect(router.process.wait(PATIENCE), 0, "the exit status after SIGTERM")

    sound = store.read_bytes()
    damages = {
        "another kind of file": b"Dear diary,\n" * 1000,
        "cut short": sound[:5000],
        "noise after the header": sound[:4096] + Random(3).randbytes(len(sound) - 4096),
        "a changed record": sound.replace(b"precious", b"precocio"),
    }
    for damage, content in damages.items():
        store.write_bytes(content)
        command = ["ip", "netns", "exec", pce.host.namespace, *router.command]
        done = subprocess.run(command, capture_output=True, timeout=PATIENCE, check=False)
        said = done.stderr.decode()
        verdict = done.returncode, f"{store}: the store is damaged" in said, "panicked" in said
        expect(verdict, (1, True, False), f"{damage}: the status, the cause, a panic in {said!r}")
        expect(store.read_bytes() == content, True, f"{damage}: whether the file is untouched")
    store.write_bytes(sound)
    expect(kill_and_restart(pce, router), {b"precious": (100,)}, "the LSPs of the sound store")


if __name__ == "__main__":
    main(
        [
            acknowledged_lsps_survive_kill_9,
            a_full_disk_is_reported_and_paths_stay_up,
            a_damaged_store_is_refused_and_left_untouched,
            soak.churn_and_flaps_leave_memory_flat,
        ]
    )
