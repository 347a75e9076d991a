"""How a service treats its operator and its quiet peers while it is busy."""

import multiprocessing
import select
import socket
import subprocess
import time
import urllib.request
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Watch:
    """The worst that has been seen, in seconds. Other processes do the watching."""

    def __init__(self) -> None:
        self.scrape = multiprocessing.Value("d", 0.0)
        self.show = multiprocessing.Value("d", 0.0)
        self.silence = multiprocessing.Value("d", 0.0)

    def ask(self, show: list[str]) -> None:
        def scrape() -> None:
            with urllib.request.urlopen("http://127.0.0.1:9189/metrics") as response:
                response.read()

        def look() -> None:
            subprocess.run(show, capture_output=True, check=True)

        while True:
            self.scrape.value = max(self.scrape.value, timed(scrape))
            self.show.value = max(self.show.value, timed(look))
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
def watching(show: list[str], session: socket.socket | None = None) -> Iterator[Watch]:
    """Scrapes and runs `show` ten times a second, and times the silences of a quiet session."""
    watch = Watch()
    watchers = [multiprocessing.Process(target=watch.ask, args=[show])]
    if session:
        watchers.append(multiprocessing.Process(target=watch.listen, args=[session]))
    for watcher in watchers:
        watcher.start()
    try:
        yield watch
        if not all(watcher.is_alive() for watcher in watchers):
            raise SystemExit("a scrape, a show command or the quiet session failed")
    finally:
        for watcher in watchers:
            watcher.kill()
            watcher.join()
