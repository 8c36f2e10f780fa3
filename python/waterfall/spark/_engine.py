"""Spark as the `Engine` of a job."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from pyspark.sql import DataFrame
from pyspark.sql import functions as f

from .._cluster.engine import Broadcast, Task
from . import _columns


class SparkEngine:
    def __init__(self, frame: DataFrame) -> None:
        self._frame = frame
        self._spark = frame.sparkSession
        self._context = self._spark.sparkContext
        self.names = _columns.names(frame)
        self.threads = int(self._context.getConf().get("spark.task.cpus", "1"))

    @property
    def parallelism(self) -> int:
        return int(self._context.defaultParallelism)

    def columns(self, places: Sequence[int], together: int | None) -> DataFrame:
        rows = _columns.select(self._frame, places)
        if together is not None:
            number, cell = (rows[place].cast("string") for place in (0, places.index(together)))
            key = f.regexp_replace(f.lower(cell), r"[^\p{L}\p{N}]", "")
            # Rows with no id need not meet.
            rows = rows.repartition(f.when(key != "", key).otherwise(number))
        return rows.sortWithinPartitions(rows.columns[0])

    def numbers(self, count: int, partitions: int) -> DataFrame:
        dealt = f.explode(f.sequence("id", f.lit(count - 1), f.lit(partitions)))
        return self._spark.range(partitions, numPartitions=partitions).select(dealt.alias("id"))

    def sql(self, query: str, **tables: DataFrame) -> DataFrame:
        return self._spark.sql(query, None, **tables)

    def shuffle(
        self, rows: DataFrame, key: str, order: Sequence[str], partitions: int = 0
    ) -> DataFrame:
        shuffled = rows.repartition(partitions, key) if partitions else rows.repartition(key)
        return shuffled.sortWithinPartitions(*map(f.expr, order))

    def map(self, rows: DataFrame, task: Task, schema: str) -> DataFrame:
        return rows.mapInArrow(lambda batches: task(iter(batches)), schema)

    def store(self, rows: DataFrame, path: Path) -> DataFrame:
        url = f"file:{path.as_posix()}"
        # A task that outlives a failed job makes the draft's folder again, so that must be private.
        rows.write.option("fs.permissions.umask-mode", "077").parquet(url)
        # A reader takes its path for a pattern.
        pattern = re.sub(r"[][{}*?\\]", r"\\\g<0>", url)
        options = {"ignoreCorruptFiles": False, "ignoreMissingFiles": False}
        return self._spark.read.schema(rows.schema).options(**options).parquet(pattern)

    def collect(self, rows: DataFrame) -> Sequence[tuple[Any, ...]]:
        return list(rows.collect())

    @contextlib.contextmanager
    def broadcast(self, secret: bytes) -> Iterator[Broadcast]:
        # A literal or a closure would be part of the plan, which Spark logs.
        handle = self._context.broadcast(secret)
        try:
            yield handle
        finally:
            handle.destroy()

    @contextlib.contextmanager
    def described(self, description: str) -> Iterator[None]:
        # None clears the description, which PySpark's annotations do not say.
        before: Any = self._context.getLocalProperty("spark.job.description")
        self._context.setJobDescription(description)
        try:
            yield
        finally:
            self._context.setJobDescription(before)
