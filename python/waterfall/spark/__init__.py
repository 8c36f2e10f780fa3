"""Preparing a table on a Spark cluster. It needs the extra: `pip install 'waterfall-ads[spark]'`.

>>> waterfall.spark.prepare(frame, "/mnt/ads/june", role="publisher", order_by="line", id=["email"])
"""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Literal

from .._errors import UsageError
from .._keywords import plain
from .._options import Columns, Role, SizeOptions
from .._results import Prepared
from .._terms import Path, TermsButOut

try:
    from pyspark.sql import DataFrame
    from pyspark.sql.classic.dataframe import DataFrame as ClassicDataFrame
    from pyspark.sql.types import IntegralType

    from .._cluster import job
    from ._engine import SparkEngine
except ModuleNotFoundError as missing:
    raise ModuleNotFoundError(
        "waterfall.spark needs PySpark 4 and PyArrow: "
        "pip install 'pyspark[sql]>=4,<5' 'pyarrow>=17'",
        name=missing.name,
    ) from missing

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["prepare"]


class _Keywords(TermsButOut, SizeOptions, total=False):
    column: Columns | None
    decimal_mark: Literal["point", "comma"] | None


def prepare(
    frame: DataFrame,
    folder: Path,
    /,
    *,
    role: Role,
    order_by: str,
    quiet: bool = False,
    **keywords: Unpack[_Keywords],
) -> Prepared:
    """Prepares one party's table for one run, as `waterfall.prepare` does on one machine.

    `folder` must be new, and on storage that the driver and all executors mount at one path.
    `order_by` names a column of different whole numbers from 0 up, which stands for the order of a
    file. The other keywords are those of `waterfall.prepare`, but for the ones about files.
    """
    _check(frame, os.fsdecode(folder), order_by)
    return job.prepare(SparkEngine(frame), folder, role, order_by, quiet, plain(keywords))


def _check(frame: object, folder: str, order_by: str) -> None:
    if not isinstance(frame, DataFrame):
        raise UsageError(f"the table must be a Spark DataFrame, and not {type(frame).__name__}")
    if not isinstance(frame, ClassicDataFrame):
        raise UsageError("keys reach executors by broadcast, which Spark Connect does not have")
    if "://" in folder or folder.startswith(("file:", "dbfs:")):
        raise UsageError(f"{folder} must be the path of a folder that is mounted, and not a URL")
    for field in frame.schema:
        if field.name.lower() == order_by.lower() and not isinstance(field.dataType, IntegralType):
            kind = field.dataType.simpleString()
            raise UsageError(f"`order_by` must name a column of integers, and not one of {kind}")
