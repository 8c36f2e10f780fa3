"""The driver's side: the steps in order, and Spark's shuffles between them.

`input/src/load/cluster/mod.rs` has a table of the steps. What passes between them is written to a
folder within the draft, so the frame is not evaluated again, and losing an executor loses nothing
but the stage in hand. The driver gets a few kilobytes from each task. Spark may also pass one side
of a join through it, if that is within `spark.sql.autoBroadcastJoinThreshold`.
"""

from __future__ import annotations

import contextlib
import dataclasses
import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from pyspark.sql import DataFrame
from pyspark.sql import functions as f

from .. import _native
from .._watcher import Watcher
from . import _columns, _link, _survey, _tasks
from ._tasks import Batches, Setup

# The rows and identifiers of a bucket, which one task holds in about 200 MB.
_BUCKET_NOTES = 1 << 20
_PART_BYTES = 1 << 25
_FEWEST_ROWS_IN_A_PART = 1000
_LAST_SORT_KEY = 2**63 - 1
_STEPS = 5


class Job:
    def __init__(
        self, frame: DataFrame, driver: _native.SparkDriver, setup: Setup, watcher: Watcher
    ) -> None:
        self._frame = frame
        self._spark = frame.sparkSession
        self._context = self._spark.sparkContext
        self._driver = driver
        self._setup = setup
        self._watcher = watcher
        self._steps = itertools.count()
        self._stored = itertools.count()

    def run(self) -> tuple[str, str]:
        """Returns the result as JSON and as text."""
        with self._step("reading"):
            pieces = self._read()
        with self._step("finding repeats"):
            buckets = _ceiling(pieces.rows + pieces.cells, _BUCKET_NOTES)
            rows = self._rows_with_repeats(pieces.names, buckets) if pieces.names else None
            first_levels, chained, has_crowds = self._driver.collect(buckets, len(pieces.names))
        with self._step("merging"):
            repeat = None
            if rows is not None and first_levels:
                repeat = self._merge(rows, first_levels, chained)
                if has_crowds:
                    self._add(_survey.crowds(rows, self._driver.identifiers), _tasks.crowds)
        record_files = self._driver.record_files
        with self._step("counting"):
            summary, warnings = self._driver.conclude(self._overflowing_line(record_files), repeat)
        for line in summary:
            self._watcher.inform("read", line)
        for warning in warnings:
            self._watcher.warn(warning)
        with self._step("tagging and sorting"):
            return self._driver.finish(self._write_parts(record_files, self._driver.size()))

    def _read(self) -> _native.SparkPieces:
        rows = _columns.select(self._frame, self._driver.places())
        rows = rows.sortWithinPartitions(rows.columns[0])
        decisions = None
        while True:
            readings = _results(rows, partial(_tasks.read, self._setup, decisions))
            pieces = self._driver.review(readings, decisions)
            if not isinstance(pieces, bytes):
                break
            decisions = pieces
        self._setup = dataclasses.replace(
            self._setup, campaigns=pieces.campaigns, has_orders=pieces.has_orders
        )
        return pieces

    def _rows_with_repeats(self, pieces: Sequence[str], buckets: int) -> DataFrame:
        setup = self._setup
        send_notes = partial(_tasks.send_notes, setup, pieces, buckets)
        notes = self._range(len(pieces)).mapInArrow(send_notes, _tasks.PARCELS)
        find_repeats = partial(_tasks.find_repeats, setup)
        replies = self._deliver(notes, buckets).mapInArrow(find_repeats, _tasks.PARCELS)
        split = partial(_tasks.split, setup, pieces, _link.ROWS)
        return self._store(self._deliver(replies, len(pieces)).mapInArrow(split, _link.ROWS))

    def _merge(
        self, rows: DataFrame, first_levels: list[int], chained: list[int]
    ) -> tuple[int, int, int] | None:
        """Writes the rows by record. If the terms refuse repeats, it returns the first."""
        merges = self._driver.merges
        if merges:
            records = _link.people(rows, first_levels, chained, self._store)
        elif self._setup.has_orders:
            people = _link.people(rows, first_levels, chained, self._store)
            records = self._store(_link.orders(people))
        else:
            records = _link.each_alone(rows)
        self._add(_link.by_record(records, with_owners=merges), _tasks.write_records)
        return None if merges else _survey.first_repeat(records)

    def _overflowing_line(self, record_files: Sequence[str]) -> int | None:
        column = self._driver.overflowing_column
        if column is None:
            return None
        task = partial(_tasks.amounts, self._setup, record_files, column)
        amounts = self._range(len(record_files)).mapInArrow(task, _tasks.AMOUNTS)
        return _survey.overflowing_line(self._store(amounts))

    def _write_parts(self, record_files: Sequence[str], size: _native.SparkSize) -> list[bytes]:
        rows = size.records + size.padding + size.dummies
        if rows == 0:
            return []
        parts = max(
            _ceiling(rows * size.row_bytes, _PART_BYTES),
            min(2 * self._context.defaultParallelism, _ceiling(rows, _FEWEST_ROWS_IN_A_PART)),
        )
        items: list[str | tuple[str, int, int]] = [*record_files]
        for kind, count in [("dummies", size.dummies), ("padding", size.padding)]:
            starts = range(0, count, _tasks.FILLER_ROWS)
            items += [(kind, start, min(start + _tasks.FILLER_ROWS, count)) for start in starts]

        # A literal or a closure would be part of the plan, which Spark logs.
        keys = self._context.broadcast(self._driver.keys())
        try:
            tag = partial(_tasks.tag, self._setup, items, keys, parts)
            tagged = self._range(len(items)).mapInArrow(tag, _tasks.TAGGED)
            ends = self._spark.range(parts, numPartitions=1).select(
                "id", f.lit(_LAST_SORT_KEY), f.lit(b"")
            )
            ordered = tagged.union(ends).repartition(parts, "part").sortWithinPartitions("high")
            return _results(ordered, partial(_tasks.write, self._setup))
        finally:
            keys.destroy()

    def _range(self, count: int) -> DataFrame:
        """The numbers of so many items of work, dealt in turn to the tasks that are to do them."""
        tasks = self._tasks_for(count)
        return self._spark.range(tasks, numPartitions=tasks).select(
            f.explode(f.sequence("id", f.lit(count - 1), f.lit(tasks)))
        )

    def _deliver(self, parcels: DataFrame, addresses: int) -> DataFrame:
        """Brings each address's parcels together, and an empty one that marks their end."""
        empty = self._spark.range(addresses, numPartitions=1).select("id", f.lit(b""))
        shuffled = parcels.union(empty).repartition(self._tasks_for(addresses), "address")
        return shuffled.sortWithinPartitions("address", f.length("parcel") == 0)

    def _tasks_for(self, items: int) -> int:
        """Starting a task costs about what a tenth of an item does."""
        return min(items, max(4 * self._context.defaultParallelism, items // 8))

    def _add(self, rows: DataFrame, task: Callable[[Setup, Batches], Batches]) -> None:
        for found in _results(rows, partial(task, self._setup)):
            self._driver.add(found)

    def _store(self, rows: DataFrame) -> DataFrame:
        path = f"file:{self._driver.scratch.as_posix()}/rows-{next(self._stored)}"
        # A task that outlives a failed job makes the draft's folder again, so that must be private.
        rows.write.option("fs.permissions.umask-mode", "077").parquet(path)
        # A reader takes its path for a pattern.
        pattern = re.sub(r"[][{}*?\\]", r"\\\g<0>", path)
        options = {"ignoreCorruptFiles": False, "ignoreMissingFiles": False}
        return self._spark.read.schema(rows.schema).options(**options).parquet(pattern)

    @contextlib.contextmanager
    def _step(self, name: str) -> Iterator[None]:
        done = next(self._steps)
        self._watcher.advance(name, f"step {done + 1} of {_STEPS}", done, _STEPS)
        # None clears the description, which PySpark's annotations do not say.
        before: Any = self._context.getLocalProperty("spark.job.description")
        self._context.setJobDescription(f"Waterfall: {name}")
        try:
            yield
        finally:
            self._context.setJobDescription(before)


def _results(rows: DataFrame, task: Callable[[Batches], Batches]) -> list[bytes]:
    return [bytes(result) for (result,) in rows.mapInArrow(task, _tasks.RESULTS).collect()]


def _ceiling(count: int, size: int) -> int:
    return -(-count // size)
