"""What the drivers share. Each prints one JSON object, which `cargo xtask bench peers` reads."""

import csv
import json
import resource
import sys
import time
from dataclasses import dataclass
from pathlib import Path

COLUMN = "id0"


@dataclass
class Cost:
    cpu: float
    wall: float
    memory: int


class Stopwatch:
    """Times all threads of this process, in user and kernel mode."""

    def __init__(self) -> None:
        self.cpu = time.process_time()
        self.wall = time.perf_counter()

    def stop(self) -> Cost:
        cpu, wall = time.process_time() - self.cpu, time.perf_counter() - self.wall
        unit = 1 if sys.platform == "darwin" else 1024
        return Cost(cpu, wall, unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)


def identifiers(path: Path) -> list[str]:
    with path.open(newline="") as file:
        return [row[COLUMN] for row in csv.DictReader(file)]


def report(parties: list[Cost], matched: int, sent: int | None) -> None:
    figures = {
        "cpu_s": sum(party.cpu for party in parties),
        "wall_s": max(party.wall for party in parties),
        "peak_memory_bytes": max(party.memory for party in parties),
        "sent_bytes": sent,
        "matched": matched,
    }
    print(json.dumps(figures))
