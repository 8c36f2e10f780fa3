"""A user's table, as the extension module takes it."""

from __future__ import annotations

import os
import sys
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeAlias

from ._errors import Error, InputError, UsageError

# The types whose rows are all in memory. Any other table may be a query that is still running.
_IN_MEMORY = [
    ("pandas", "DataFrame"),
    ("polars", "DataFrame"),
    ("pyarrow", "Table"),
    ("pyarrow", "RecordBatch"),
]


class ArrowStream(Protocol):
    def __arrow_c_stream__(self) -> object: ...


Table: TypeAlias = str | os.PathLike[str] | ArrowStream
"""The path of a file or a folder, or a pandas, Polars, PyArrow or DuckDB table."""


@dataclass(frozen=True)
class Frame:
    """A table that is not a file."""

    name: str
    rows: int | None
    data: Any = field(repr=False)

    def open(self) -> object:
        """Starts an Arrow stream, and returns its capsule."""
        try:
            return _exportable(self.data).__arrow_c_stream__()
        except (Error, MemoryError):
            raise
        except Exception as error:  # noqa: BLE001
            # DuckDB reports Ctrl-C as an error of its own.
            if isinstance(error, RuntimeError) and str(error) == "Query interrupted":
                raise KeyboardInterrupt from None
            kind = type(error).__name__
        # This is outside the handler, so that no traceback shows the other message.
        raise InputError(
            f"{self.name}: the library that makes these rows raised {kind}. Its message is left "
            "out, since it could quote a cell: read the table by itself to see it"
        )


def as_table(table: object, name: str) -> str | Frame:
    """A path, or a frame that messages call `name`."""
    if isinstance(table, str | os.PathLike):
        return os.fsdecode(table)
    data: Any = table
    if any(_is_instance(table, *kind) for kind in _IN_MEMORY):
        return Frame(name, len(data), data)
    if hasattr(table, "__arrow_c_stream__"):
        return Frame(name, None, data)
    raise UsageError(
        f"{name} must be a path, or a table with `__arrow_c_stream__` such as a pandas, Polars, "
        f"PyArrow or DuckDB table, and not {type(table).__name__}"
    )


def _is_instance(value: object, module: str, name: str) -> bool:
    """Whether `value` is a `module.name`, without importing a library that is not in use."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def _exportable(data: Any) -> Any:
    if _is_instance(data, "pandas", "DataFrame"):
        return _from_pandas(data)
    if _is_instance(data, "polars", "DataFrame"):
        types = {name: _standard_type(kind) for name, kind in data.schema.items()}
        return data.cast({name: kind for name, kind in types.items() if kind != data.schema[name]})
    return data


def _standard_type(kind: Any) -> Any:
    """Text, for the types that Polars exports in a form that is not Arrow's."""
    polars = sys.modules["polars"]
    if isinstance(kind, polars.Struct):
        return polars.Struct({inner.name: _standard_type(inner.dtype) for inner in kind.fields})
    if isinstance(kind, polars.List):
        return polars.List(_standard_type(kind.inner))
    if isinstance(kind, polars.Array):
        return polars.Array(_standard_type(kind.inner), kind.size)
    return polars.String if str(kind) in ("Null", "Int128", "UInt128") else kind


def _from_pandas(frame: Any) -> Any:
    """The frame's columns, and then the named levels of its index, as a PyArrow table.

    The frame's own export fails if any column has mixed types, even one that the terms do not name,
    and leaves out an index of consecutive numbers.
    """
    try:
        import pyarrow
    except ImportError:
        raise UsageError("a pandas frame is read through PyArrow: pip install pyarrow") from None

    columns = [(str(name), values) for name, values in frame.items()]
    for level, name in enumerate(frame.index.names):
        if name is not None and name not in frame.columns:
            columns.append((str(name), frame.index.get_level_values(level)))
    fields = []
    arrays = []
    for name, values in columns:
        metadata = None
        try:
            array = pyarrow.array(values, from_pandas=True)
        except (ValueError, TypeError, OverflowError, NotImplementedError):
            array = pyarrow.nulls(len(frame))
            metadata = {"waterfall:mixed": "true"}
        fields.append(pyarrow.field(name, array.type, metadata=metadata))
        arrays.append(array)
    return pyarrow.Table.from_arrays(arrays, schema=pyarrow.schema(fields))
