"""How a service treats its operator and its quiet peers while it is busy."""

import multiprocessing
import select
import socket
import subprocess
import time
import urllib.request
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from support import PATIENCE


class Watch:
    """The worst that has been seen, in seconds. Other processes do the watching."""

    def __init__(self) -> None:
        self.scrape = multiprocessing.Value("d", 0.0)
        self.show = multiprocessing.Value("d", 0.0)
        self.round = multiprocessing.Event()
        self.silence = multiprocessing.Value("d", 0.0)

    def take(self) -> tuple[float, float]:
        """The milliseconds of the slowest scrape and `show` since this was last called."""
        self.round.clear()
        self.round.wait(PATIENCE)
        slowest = self.scrape.value * 1e3, self.show.value * 1e3
        self.scrape.value = self.show.value = 0.0
        return slowest

    def ask(self, binary: Path, control: Path, show: str) -> None:
        def scrape() -> None:
            with urllib.request.urlopen("http://127.0.0.1:9189/metrics") as response:
                response.read()

        def look() -> None:
            command: list[str | Path] = [binary, "show", "--socket", control, show]
            subprocess.run(command, capture_output=True, check=True)

        self.round.set()
        while not control.exists():
            time.sleep(0.005)
        while True:
            seconds = timed(scrape), timed(look)
            self.scrape.value = max(self.scrape.value, seconds[0])
            self.show.value = max(self.show.value, seconds[1])
            self.round.set()
            time.sleep(0.1)

    def listen(self, session: socket.socket) -> None:
        def hear() -> None:
            select.select([session], [], [])
            if not session.recv(4096):
                raise ConnectionError("the quiet session was closed")

        while True:
            self.silence.value = max(self.silence.value, timed(hear))


def timed(work: Callable[[], None]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


@contextmanager
def watching(
    binary: Path, control: Path, show: str, session: socket.socket | None = None
) -> Iterator[Watch]:
    """Scrapes and runs `show` ten times a second, and times the silences of a quiet session.

    It begins as soon as the control socket exists.
    """
    watch = Watch()
    watchers = [multiprocessing.Process(target=watch.ask, args=[binary, control, show])]
    if session:
        watchers.append(multiprocessing.Process(target=watch.listen, args=[session]))
    for watcher in watchers:
        watcher.start()
    try:
        watch.round.wait(PATIENCE)
        yield watch
        if not all(watcher.is_alive() for watcher in watchers):
            raise SystemExit("a scrape, a show command or the quiet session failed")
    finally:
        for watcher in watchers:
            watcher.kill()
            watcher.join()
