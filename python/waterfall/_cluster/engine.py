"""What a job asks of a cluster. Users run it on Spark, and the tests also run it on DuckDB."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, Protocol, TypeAlias

import pyarrow as pa

Rows: TypeAlias = Any
"""An engine's handle of some rows. They may be worked out again at each use."""

Batches: TypeAlias = Iterator[pa.RecordBatch]
Task: TypeAlias = Callable[[Batches], Batches]


class Broadcast(Protocol):
    @property
    def value(self) -> bytes: ...


class Engine(Protocol):
    """A cluster, and the table that it is to prepare."""

    names: list[str]
    """Those of the table's columns."""
    threads: int
    """How many a task may use."""

    @property
    def parallelism(self) -> int:
        """How many tasks can run at once, as things are now."""

    def columns(self, places: Sequence[int], together: int | None) -> Rows:
        """Those at these places of `names`, with each partition in the order of the first.

        Rows whose cells at the place `together` have the same letters and digits share a partition.
        """

    def numbers(self, count: int, partitions: int) -> Rows:
        """A column `id` of the numbers below `count`, dealt in turn to the partitions."""

    def sql(self, query: str, **tables: Rows) -> Rows:
        """The query is in Spark's dialect, with `{name}` for each of the tables."""

    def shuffle(self, rows: Rows, key: str, order: Sequence[str], partitions: int = 0) -> Rows:
        """Brings each key's rows to one partition, and sorts that by the expressions of `order`.

        With 0 `partitions`, the engine chooses their number.
        """

    def map(self, rows: Rows, task: Task, schema: str) -> Rows:
        """Runs the task on each partition."""

    def store(self, rows: Rows, path: Path) -> Rows:
        """Writes the rows down, so that they are worked out once and plans stay small."""

    def collect(self, rows: Rows) -> Sequence[tuple[Any, ...]]:
        """Brings the rows to the driver."""

    def broadcast(self, secret: bytes) -> AbstractContextManager[Broadcast]:
        """Gives tasks a secret, by a way that is in no plan and no log."""

    def described(self, description: str) -> AbstractContextManager[None]:
        """Names the work that is done meanwhile, for whoever watches the cluster."""
