"""What a cluster's tasks run, each on the Arrow batches of one partition.

When Spark kills a task, its batches can just stop, as if there were no more. A step that stores files
under fixed names would then put a part of its work in place of another attempt's whole. So the rows of
such a step end with a mark, which is a row of no bytes, and it stores nothing without that.
"""

from __future__ import annotations

import functools
import itertools
import pickle
import uuid
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from .. import _native
from .._errors import InternalError, UsageError
from .engine import Batches, Broadcast

PARCELS = "address long, parcel binary"
RESULTS = "result binary"
TAGGED = "part long, high long, rest binary"
AMOUNTS = "line long, value long"

FILLER_ROWS = 1 << 17
"""The dummies, or the rows of padding, that count as one item of work."""
_FILLER_BATCH = 1 << 13
_CUT_SHORT = "Spark's stream of rows broke off"


@dataclass(frozen=True)
class Setup:
    """What a task needs to do a step. It is part of every task's closure, so it has no key."""

    arguments: bytes
    """Those of a `SparkAssignment`, pickled."""
    fingerprint: str
    folder: Path
    campaigns: Sequence[str] = ()

    def executor(self) -> _native.SparkExecutor:
        if not self.folder.is_dir():
            raise UsageError(
                f"an executor cannot see {self.folder}. The table's folder must be on storage that "
                "the driver and all executors mount at one path, and use as one user"
            )
        assignment = _assignment(self.arguments)
        if assignment.fingerprint != self.fingerprint:
            raise UsageError(
                "an executor has other terms than the driver, or another build of the package. "
                "Install one wheel on all of them"
            )
        return _native.SparkExecutor(assignment, self.folder, self.campaigns)


def read(setup: Setup, decisions: bytes | None, batches: Batches) -> Batches:
    for rows in _stream(batches):
        yield _results([setup.executor().read(rows, _attempt(), decisions)])


def send_notes(setup: Setup, pieces: Sequence[str], buckets: int, batches: Batches) -> Batches:
    for piece in _items(batches):
        yield _batch(setup.executor().send_notes(piece, pieces[piece], buckets), PARCELS)


def find_repeats(setup: Setup, batches: Batches) -> Batches:
    for bucket, parcels in _by_address(batches):
        yield _batch(setup.executor().find_repeats(bucket, parcels), PARCELS)


def split(setup: Setup, pieces: Sequence[str], schema: str, batches: Batches) -> Batches:
    for piece, parcels in _by_address(batches):
        yield _batch(setup.executor().split(piece, pieces[piece], parcels), schema)


def crowds(setup: Setup, batches: Batches) -> Batches:
    for classes in _stream(batches):
        yield _results([setup.executor().crowds(classes)])


def write_records(setup: Setup, batches: Batches) -> Batches:
    for rows in _stream(map(_with_small_binary, batches)):
        yield _results([setup.executor().write_records(rows, _attempt())])


def amounts(setup: Setup, record_files: Sequence[str], column: int, batches: Batches) -> Batches:
    for item in _items(batches):
        file = setup.executor().record_file(record_files[item])
        while table := file.next_amounts(column):
            yield _batch(table, AMOUNTS)


def tag(
    setup: Setup,
    items: Sequence[str | tuple[str, int, int]],
    keys: Broadcast,
    parts: int,
    threads: int,
    batches: Batches,
) -> Batches:
    """An item is the name of a record file, or "dummies" or "padding" with a range of their numbers."""
    executor = setup.executor()
    tagger = executor.tagger(keys.value, parts, threads)
    for item in (items[number] for number in _items(batches)):
        if isinstance(item, str):
            file = executor.record_file(item)
            while table := file.next_rows(tagger):
                yield _batch(table, TAGGED)
        else:
            kind, start, end = item
            make = tagger.dummies if kind == "dummies" else tagger.padding
            for first in range(start, end, _FILLER_BATCH):
                yield _batch(make(first, min(first + _FILLER_BATCH, end)), TAGGED)


def write(setup: Setup, batches: Batches) -> Batches:
    for rows in _stream(_until_marks(map(_with_small_binary, batches))):
        yield _results(setup.executor().write(rows))


@functools.lru_cache(maxsize=1)
def _assignment(arguments: bytes) -> _native.SparkAssignment:
    """Finding the noise that meets a budget takes a while, and a worker serves many tasks."""
    return _native.SparkAssignment(*pickle.loads(arguments))


def _attempt() -> str:
    """A name that no other attempt at any task has."""
    return uuid.uuid4().hex


def _stream(batches: Batches) -> Iterator[object]:
    """The capsule of an Arrow stream of the batches, unless there are none."""
    for first in itertools.islice(batches, 1):
        reader = pa.RecordBatchReader.from_batches(first.schema, itertools.chain([first], batches))
        yield reader.__arrow_c_stream__()


def _with_small_binary(batch: pa.RecordBatch) -> pa.RecordBatch:
    """A session may be set to give its last column, of bytes, with offsets of 64 bits."""
    columns = [*batch.columns[:-1], batch.columns[-1].cast(pa.binary())]
    return pa.RecordBatch.from_arrays(columns, names=batch.schema.names)


def _items(batches: Batches) -> Iterator[int]:
    for batch in batches:
        yield from batch.column(0).to_pylist()


def _by_address(batches: Batches) -> Iterator[tuple[int, list[bytes]]]:
    rows = (
        row
        for batch in batches
        for row in zip(batch.column(0).to_pylist(), batch.column(1).to_pylist(), strict=True)
    )
    for address, parcels in itertools.groupby(rows, key=lambda row: row[0]):
        *whole, mark = (parcel for _, parcel in parcels)
        if mark:
            raise InternalError(_CUT_SHORT)
        yield address, whole


def _until_marks(batches: Batches) -> Batches:
    """The batches without their marks, which come last. A partition with no part has no batches."""
    is_whole = True
    for batch in (batch for batch in batches if batch.num_rows):
        is_whole = not batch.columns[-1][-1].as_py()
        yield batch.filter(pc.field(batch.schema.names[-1]) != b"") if is_whole else batch
    if not is_whole:
        raise InternalError(_CUT_SHORT)


def _batch(table: _native.ArrowTable, schema: str) -> pa.RecordBatch:
    names = [column.split()[0] for column in schema.split(", ")]
    return pa.record_batch(table).rename_columns(names)


def _results(results: list[bytes]) -> pa.RecordBatch:
    return pa.record_batch({"result": pa.array(results, pa.binary())})
