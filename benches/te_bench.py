"""Runs one of the te crate's benchmarks, which print JSON."""

import json
import subprocess
from pathlib import Path
from typing import Any


def run(name: str, topology: Path) -> Any:
    """What the benchmark `name` reports about a topology file."""
    command = ["cargo", "bench", "-q", "-p", "te", "--bench", name, "--", str(topology.resolve())]
    done = subprocess.run(command, cwd=Path(__file__).parent, stdout=subprocess.PIPE, check=False)
    if done.returncode != 0:
        raise SystemExit(f"the {name} benchmark failed")
    return json.loads(done.stdout)
