"""A frame's columns as a Parquet file of it would list them, as in `python/src/arrow/columns.rs`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as f
from pyspark.sql import types as t

_READABLE = (
    t.StringType,
    t.CharType,
    t.VarcharType,
    t.BinaryType,
    t.NumericType,
    t.BooleanType,
    t.DateType,
    t.TimestampType,
    t.TimestampNTZType,
    t.NullType,
)


def names(frame: DataFrame) -> list[str]:
    return [name.replace("\ufeff", "").strip() for name, _ in _all(frame)]


def select(frame: DataFrame, places: Sequence[int]) -> DataFrame:
    """The columns at these places of `names`. Each is one column in Arrow too."""
    columns = [column for _, column in _all(frame)]
    renamed = frame.toDF(*(f"c{place}" for place in range(len(frame.columns))))
    return renamed.select([columns[place].alias(f"read{place}") for place in places])


def _all(frame: DataFrame) -> Iterator[tuple[str, Column]]:
    # Columns go by their places, since a name may repeat or have a dot.
    for place, field in enumerate(frame.schema):
        yield from _within(field.name, field.name, field.dataType, f.col(f"c{place}"))


def _within(root: str, name: str, kind: t.DataType, column: Column) -> Iterator[tuple[str, Column]]:
    """A column that cannot be read gives way to an empty one that is refused in the same words."""
    if isinstance(kind, t.StructType):
        for field in kind:
            yield from _within(root, f"{name}.{field.name}", field.dataType, column[field.name])
    elif isinstance(kind, t.ArrayType | t.MapType):
        yield from [(root, f.lit(None).cast("array<int>"))] * _width(kind)
    else:
        yield name, column if isinstance(kind, _READABLE) else f.lit(None).cast("interval second")


def _width(kind: t.DataType) -> int:
    if isinstance(kind, t.StructType):
        return sum(_width(field.dataType) for field in kind)
    if isinstance(kind, t.MapType):
        return _width(kind.keyType) + _width(kind.valueType)
    return _width(kind.elementType) if isinstance(kind, t.ArrayType) else 1
