"""The driver's side: the steps in order, and the cluster's shuffles between them.

`input/src/load/cluster/mod.rs` has a table of the steps. What passes between them is written to a
folder within the draft, so the frame is not evaluated again, and losing an executor loses nothing
but the stage in hand. The driver gets a few kilobytes from each task. Spark may also pass one side
of a join through it, if that is within `spark.sql.autoBroadcastJoinThreshold`.
"""

from __future__ import annotations

import contextlib
import dataclasses
import itertools
import pickle
import shutil
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from .. import _native
from .._options import Role
from .._results import Prepared
from .._terms import Path
from .._watcher import Watcher
from . import link, survey, tasks
from .engine import Batches, Engine, Rows, Task

# The rows and identifiers of a bucket, which one task holds in about 200 MB.
_BUCKET_NOTES = 1 << 20
_PART_BYTES = 1 << 25
_FEWEST_ROWS_IN_A_PART = 1000
_LAST_SORT_KEY = 2**63 - 1
_STEPS = 5


def prepare(
    engine: Engine, folder: Path, role: Role, order_by: str, quiet: bool, given: dict[str, object]
) -> Prepared:
    """The arguments are those of `waterfall.spark.prepare`. `given` has its other keywords."""
    header = (role, engine.names, order_by)
    assignment = _native.SparkAssignment(*header, given)
    with Watcher(quiet) as watcher:
        driver = _native.SparkDriver(assignment, folder)
        try:
            for warning in driver.warnings:
                watcher.warn(warning)
            if "terms" in given:
                # Executors need not be able to see the file itself.
                copy = shutil.copyfile(str(given["terms"]), driver.scratch / "terms.toml")
                given["terms"] = str(copy)
            setup = tasks.Setup(
                pickle.dumps((*header, given)), assignment.fingerprint, driver.folder
            )
            return Prepared(*_Job(engine, driver, setup, watcher).run(), watcher.warnings)
        finally:
            driver.discard()


class _Job:
    def __init__(
        self, engine: Engine, driver: _native.SparkDriver, setup: tasks.Setup, watcher: Watcher
    ) -> None:
        self._engine = engine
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
            has_links, has_crowds = self._driver.collect(buckets, len(pieces.names))
        with self._step("merging"):
            repeat = None
            if rows is not None and has_links:
                repeat = self._merge(rows, pieces)
                if has_crowds:
                    self._add(
                        survey.crowds(self._engine, rows, self._driver.identifiers), tasks.crowds
                    )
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
        rows = self._engine.columns(self._driver.places(), self._driver.place_of_whole_orders())
        decisions = None
        while True:
            readings = self._results(rows, partial(tasks.read, self._setup, decisions))
            pieces = self._driver.review(readings, decisions)
            if not isinstance(pieces, bytes):
                break
            decisions = pieces
        self._setup = dataclasses.replace(self._setup, campaigns=pieces.campaigns)
        return pieces

    def _rows_with_repeats(self, pieces: Sequence[str], buckets: int) -> Rows:
        engine, setup = self._engine, self._setup
        send_notes = partial(tasks.send_notes, setup, pieces, buckets)
        notes = engine.map(self._items(len(pieces)), send_notes, tasks.PARCELS)
        find_repeats = partial(tasks.find_repeats, setup)
        replies = engine.map(self._deliver(notes, buckets), find_repeats, tasks.PARCELS)
        split = partial(tasks.split, setup, pieces, link.ROWS)
        return self._store(engine.map(self._deliver(replies, len(pieces)), split, link.ROWS))

    def _merge(self, rows: Rows, pieces: _native.SparkPieces) -> tuple[int, int, int] | None:
        """Writes the rows by record. If the terms refuse repeats, it returns the first."""
        engine = self._engine
        if self._driver.merges:
            links = link.people(engine, rows, pieces.per_person, self._store)
            self._add(link.by_record(engine, links.rows, links.owners), tasks.write_records)
            return None
        if pieces.has_orders:
            records = self._store(link.orders(engine, rows))
        else:
            records = link.each_alone(engine, rows)
        self._add(link.by_record(engine, records), tasks.write_records)
        return survey.first_repeat(engine, records)

    def _overflowing_line(self, record_files: Sequence[str]) -> int | None:
        column = self._driver.overflowing_column
        if column is None:
            return None
        task = partial(tasks.amounts, self._setup, record_files, column)
        amounts = self._engine.map(self._items(len(record_files)), task, tasks.AMOUNTS)
        return survey.overflowing_line(self._engine, self._store(amounts))

    def _write_parts(self, record_files: Sequence[str], size: _native.SparkSize) -> list[bytes]:
        rows = size.records + size.padding + size.dummies
        if rows == 0:
            return []
        parts = max(
            _ceiling(size.bytes, _PART_BYTES),
            min(2 * self._engine.parallelism, _ceiling(rows, _FEWEST_ROWS_IN_A_PART)),
        )
        items: list[str | tuple[str, int, int]] = [*record_files]
        for kind, count in [("dummies", size.dummies), ("padding", size.padding)]:
            starts = range(0, count, tasks.FILLER_ROWS)
            items += [(kind, start, min(start + tasks.FILLER_ROWS, count)) for start in starts]

        engine = self._engine
        with engine.broadcast(self._driver.keys()) as keys:
            tag = partial(tasks.tag, self._setup, items, keys, parts, engine.threads)
            tagged = engine.map(self._items(len(items)), tag, tasks.TAGGED)
            marked = self._with_marks(tagged, parts, f"id, {_LAST_SORT_KEY}")
            ordered = engine.shuffle(marked, "part", ["high"], parts)
            return self._results(ordered, partial(tasks.write, self._setup))

    def _items(self, count: int) -> Rows:
        """The numbers of so many items of work, dealt to the tasks that are to do them."""
        return self._engine.numbers(count, self._tasks_for(count))

    def _deliver(self, parcels: Rows, addresses: int) -> Rows:
        """Brings each address's parcels together, and then its mark."""
        marked = self._with_marks(parcels, addresses, "id")
        order = ["address", "octet_length(parcel) = 0"]
        return self._engine.shuffle(marked, "address", order, self._tasks_for(addresses))

    def _with_marks(self, rows: Rows, count: int, first_columns: str) -> Rows:
        """Adds a row that ends in no bytes for each `id` below `count`."""
        query = f"select * from {{rows}} union all select {first_columns}, unhex('') from {{ids}}"
        return self._engine.sql(query, rows=rows, ids=self._engine.numbers(count, 1))

    def _tasks_for(self, items: int) -> int:
        """Starting a task costs about what a tenth of an item does."""
        return min(items, max(4 * self._engine.parallelism, items // 8))

    def _add(self, rows: Rows, task: Callable[[tasks.Setup, Batches], Batches]) -> None:
        for found in self._results(rows, partial(task, self._setup)):
            self._driver.add(found)

    def _store(self, rows: Rows) -> Rows:
        return self._engine.store(rows, self._driver.scratch / f"rows-{next(self._stored)}")

    def _results(self, rows: Rows, task: Task) -> list[bytes]:
        results = self._engine.collect(self._engine.map(rows, task, tasks.RESULTS))
        return [bytes(result) for (result,) in results]

    @contextlib.contextmanager
    def _step(self, name: str) -> Iterator[None]:
        done = next(self._steps)
        self._watcher.advance(name, f"step {done + 1} of {_STEPS}", done, _STEPS)
        with self._engine.described(f"Waterfall: {name}"):
            yield


def _ceiling(count: int, size: int) -> int:
    return -(-count // size)
