"""Compares the CPU time of `waterfall.spark.prepare` with that of `waterfall prepare`.

    python python/benchmarks/spark.py --rows 10000000 --table customers

Both read one folder of Parquet files, under the same terms. Each time is that of a whole tree of
processes from its start: for Spark, the Python driver, the JVM and the Python workers. It needs
Linux, NumPy, and a release build of the package.
"""

from __future__ import annotations

import argparse
import collections
import contextlib
import ctypes
import json
import os
import resource
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

FILE_ROWS = 1_000_000
PR_SET_CHILD_SUBREAPER = 36
IDENTIFIERS = 'id = ["email", "phone", "device"]\nregion = "US"\n'
REPORT = 'attribute = "last-touch"\ntime = "time"\ncampaign = "campaign"\nwindow = "7d"\n'
SUM = 'sum = ["amount"]\nclip = { amount = 500 }\n'
# For each table: whose it is, its terms, and the share of rows that repeat an earlier row's person.
TABLES = {
    "customers": ("advertiser", IDENTIFIERS + SUM, 0.1),
    "touches": ("publisher", IDENTIFIERS + SUM + REPORT, 0.8),
}


def write_table(folder: Path, rows: int, repeats: float) -> None:
    """One identifier in a hundred is a neighbour's, and one phone in a thousand is a shop's."""
    rng = np.random.default_rng(1)
    people = round(rows * (1 - repeats))
    persons = rng.permutation(
        np.append(np.arange(people), rng.integers(people, size=rows - people))
    )

    def cells(numbers: Any, before: str, after: str, present: float) -> Any:
        numbers = numbers + (rng.random(len(numbers)) < 0.01)
        texts = pa.array(numbers, mask=rng.random(len(numbers)) > present).cast(pa.string())
        return pc.binary_join_element_wise(before, texts, after, "")

    folder.mkdir()
    for start in range(0, rows, FILE_ROWS):
        person = persons[start : start + FILE_ROWS]
        size = len(person)
        areas = np.array([212, 312, 415, 617, 713])[person % 5]
        phone = areas * 10**7 + 2_000_000 + person // 5
        table = {
            "line": np.arange(start, start + size),
            "email": cells(person, "Person.", "@Mail.net", 0.9),
            "phone": cells(np.where(rng.random(size) < 0.001, 2125550100, phone), "+1", "", 0.8),
            "device": cells(2 * person + (rng.random(size) < 0.2) * 4 * rows, "device-", "", 0.8),
            "amount": rng.integers(100, 60_000, size) / 100,
            "time": rng.integers(1_740_000_000, 1_742_592_000, size),
            "campaign": cells(rng.integers(20, size=size), "campaign ", "", 1),
        }
        pq.write_table(pa.table(table), folder / f"part-{start // FILE_ROWS:05}.parquet")


def on_spark(folder: Path, role: str) -> None:
    from pyspark.sql import SparkSession

    import waterfall.spark

    os.environ["SPARK_LOCAL_IP"] = "127.0.0.1"
    os.environ["PYSPARK_PYTHON"] = sys.executable
    (folder / "events").mkdir()
    settings: dict[str, Any] = {
        "spark.driver.memory": "4g",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.log.level": "ERROR",
        "spark.local.dir": str(folder / "disks"),
        "spark.eventLog.enabled": "true",
        "spark.eventLog.dir": (folder / "events").as_uri(),
        "spark.eventLog.compress": "false",
        "spark.eventLog.rolling.enabled": "false",
    }
    spark = SparkSession.builder.master("local[*]").config(map=settings).getOrCreate()
    frame = spark.read.parquet(str(folder / "table"))
    keywords: dict[str, Any] = {"role": role, "order_by": "line", "terms": folder / "terms.toml"}
    print(json.dumps(waterfall.spark.prepare(frame, folder / "spark", **keywords).to_dict()))
    spark.stop()


def workers(process: int, daemons: int = 0) -> Iterator[tuple[int, float]]:
    """Each of Spark's Python workers below a process, with its CPU seconds so far.

    A worker is a fork of a daemon that ignores its children's ends, so no parent gets its time.
    """
    with contextlib.suppress(OSError):
        folder = Path(f"/proc/{process}")
        daemons += b"pyspark.daemon" in (folder / "cmdline").read_bytes()
        if daemons == 2:
            ticks = (folder / "stat").read_text().rpartition(")")[2].split()[11:15]
            yield process, sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK")
            return
        for thread in (folder / "task").iterdir():
            with contextlib.suppress(OSError):
                for child in (thread / "children").read_text().split():
                    yield from workers(int(child), daemons)


def busy_seconds() -> float:
    """On an idle machine, this shows that no process has gone uncounted."""
    user, nice, system = map(int, Path("/proc/stat").read_text().split()[1:4])
    return (user + nice + system) / os.sysconf("SC_CLK_TCK")


def measure(command: list[str], folder: Path) -> tuple[dict[str, Any], dict[str, float]]:
    """The command's JSON, and what it and all its descendants used."""
    drafts = [0]
    of_workers: dict[int, float] = {}
    is_done = threading.Event()

    def watch() -> None:
        while not is_done.wait(0.5):
            of_workers.update(workers(os.getpid()))
            with contextlib.suppress(OSError):
                drafts.append(sum(path.stat().st_size for path in folder.glob(".*draft*/**/*")))

    threading.Thread(target=watch, daemon=True).start()
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    busy = busy_seconds()
    start = time.monotonic()
    output = subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout
    # A process that outlives its parent has become this one's child, so it is counted too.
    with contextlib.suppress(ChildProcessError):
        while True:
            of_workers.pop(os.wait()[0], None)
    is_done.set()
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    reported = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return json.loads(output), {
        "cpu seconds": reported + sum(of_workers.values()),
        "of which sampled": sum(of_workers.values()),
        "cpu seconds of the whole machine": busy_seconds() - busy,
        "seconds": time.monotonic() - start,
        "most bytes in the draft": max(drafts),
    }


def from_event_log(folder: Path) -> dict[str, Any]:
    [log] = (folder / "events").glob("local-*")
    events = [json.loads(line) for line in log.read_text().splitlines()]
    tasks = [event["Task Metrics"] for event in events if "Task Metrics" in event]
    steps: dict[int, str] = {}
    seconds: dict[str, float] = collections.defaultdict(float)
    for event in events:
        if event["Event"] == "SparkListenerJobStart":
            step = event["Properties"].get("spark.job.description", "other")
            steps |= dict.fromkeys(event["Stage IDs"], step)
        elif "Task Metrics" in event:
            seconds[steps[event["Stage ID"]]] += event["Task Metrics"]["Executor Run Time"] / 1000
    return {
        "seconds of tasks": seconds,
        "bytes shuffled": sum(t["Shuffle Write Metrics"]["Shuffle Bytes Written"] for t in tasks),
        "bytes to the driver": sum(task["Result Size"] for task in tasks),
    }


def counts(found: dict[str, Any]) -> dict[str, Any]:
    """Warnings are left out, since those about a folder name its files and the lines within them."""
    return {key: found[key] for key in found if key not in ("format", "prepared", "warnings")}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=10_000_000)
    parser.add_argument("--table", choices=TABLES, default="customers")
    parser.add_argument("--on-spark", type=Path, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    role, terms, repeats = TABLES[arguments.table]
    if arguments.on_spark:
        return on_spark(arguments.on_spark, role)

    if ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0) != 0:
        sys.exit("cannot adopt the processes that Spark leaves behind")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_table(folder / "table", arguments.rows, repeats)
        (folder / "terms.toml").write_text(terms)
        command = [sys.executable, "-m", "waterfall", "prepare", f"{name}/table", "--role", role]
        command += ["--terms", f"{name}/terms.toml", "--out", f"{name}/alone", "--json", "--quiet"]
        expected, alone = measure(command, folder)
        command = [sys.executable, __file__, "--table", arguments.table, "--on-spark", name]
        found, spark = measure(command, folder)
        spark |= from_event_log(folder)

    if counts(found) != counts(expected) or len(found["warnings"]) != len(expected["warnings"]):
        sys.exit(f"the two differ:\n{expected}\n{found}")
    figures = {
        "counts": counts(found),
        "bytes prepared": found["prepared"]["bytes"],
        "prepare": alone,
        "spark": spark,
        "ratio of cpu": spark["cpu seconds"] / alone["cpu seconds"],
    }
    print(json.dumps(figures, indent=2))


if __name__ == "__main__":
    main()
