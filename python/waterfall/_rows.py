"""A campaign report as a table, with the columns of the command's `--csv`."""

from __future__ import annotations

import html
import importlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, overload

from ._native import ArrowTable

_ENDS = ("", "_low", "_high")


@dataclass(frozen=True)
class Column:
    name: str
    # `text`, `integer`, `float`, `boolean` or `decimal`.
    kind: str
    values: list[Any]

    def for_arrow(self) -> tuple[str, str, list[Any]]:
        if self.kind != "decimal":
            return self.name, self.kind, self.values
        scale = max((-value.as_tuple().exponent for value in self.values), default=0)
        units = [int(f"{value:.{scale}f}".replace(".", "")) for value in self.values]
        return self.name, str(scale), units


class Rows(Sequence[dict[str, Any]]):
    """A small table: a sequence of dicts, which is an Arrow stream too.

    Each figure is followed by the ends of its 95% interval, as `amount_low` and `amount_high`.
    Sums are `Decimal`s.
    """

    def __init__(self, columns: Sequence[Column]) -> None:
        self._columns = columns

    @property
    def columns(self) -> list[str]:
        """The names of the columns."""
        return [column.name for column in self._columns]

    def to_pandas(self) -> Any:
        """A pandas frame. Its sums are floats, since pandas has no decimal type of its own."""
        pandas = importlib.import_module("pandas")
        frame = pandas.DataFrame(list(self), columns=self.columns)
        sums = [column.name for column in self._columns if column.kind == "decimal"]
        return frame.astype(dict.fromkeys(sums, float))

    def to_polars(self) -> Any:
        """A Polars frame."""
        return importlib.import_module("polars").DataFrame(self._for_arrow())

    def to_arrow(self) -> Any:
        """A PyArrow table."""
        return importlib.import_module("pyarrow").table(self._for_arrow())

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._for_arrow().__arrow_c_stream__(requested_schema)

    def __len__(self) -> int:
        return len(self._columns[0].values)

    def __iter__(self) -> Iterator[dict[str, Any]]:
        for row in range(len(self)):
            yield {column.name: column.values[row] for column in self._columns}

    @overload
    def __getitem__(self, index: int) -> dict[str, Any]: ...
    @overload
    def __getitem__(self, index: slice) -> list[dict[str, Any]]: ...
    def __getitem__(self, index: int | slice) -> dict[str, Any] | list[dict[str, Any]]:
        if isinstance(index, slice):
            return list(self)[index]
        return {column.name: column.values[index] for column in self._columns}

    def __repr__(self) -> str:
        return f"Rows({list(self)!r})"

    def _repr_html_(self) -> str:
        def line(tag: str, cells: Any) -> str:
            tagged = (f"<{tag}>{html.escape(str(cell))}</{tag}>" for cell in cells)
            return f"<tr>{''.join(tagged)}</tr>"

        body = "".join(line("td", row.values()) for row in self)
        return f"<table><thead>{line('th', self.columns)}</thead><tbody>{body}</tbody></table>"

    def _for_arrow(self) -> ArrowTable:
        return ArrowTable([column.for_arrow() for column in self._columns])


def campaign_rows(result: Mapping[str, Any]) -> Rows:
    rows = result["campaigns"]
    first = [
        Column("campaign", "text", [row["campaign"] for row in rows]),
        *_counts("conversions", "integer", rows),
    ]
    last = [Column("could_be_zero", "boolean", [row["could_be_zero"] for row in rows])]
    return Rows(first + _sums(list(result["sums"]), rows, first + last) + last)


def lift_rows(result: Mapping[str, Any]) -> Rows:
    lift = result["lift"]
    arms = [arm for arm in ("test", "control", "difference") if lift[arm] is not None]
    rows = [lift[arm] for arm in arms]
    # The difference is what the ads added among the people of the test arm.
    people = [row.get("people", lift["test"]["people"]) for row in rows]
    columns = [
        Column("arm", "text", arms),
        Column("people", "integer", people),
        *_counts("rate", "float", rows),
        *_counts("converters", "integer", rows),
        *_counts("conversions", "integer", rows),
    ]
    return Rows(columns + _sums(list(result["sums"]), rows, columns))


def _counts(name: str, kind: str, rows: list[Any]) -> list[Column]:
    figures = [[row.get(name), *row.get(f"{name}_interval", [None, None])] for row in rows]
    if any(isinstance(number, float) for figure in figures for number in figure):
        kind = "float"
    return _with_ends(name, kind, figures)


def _sums(names: list[str], rows: list[Any], others: list[Column]) -> list[Column]:
    columns: list[Column] = []
    for name in names:
        texts = [[row["sums"][name], *row["sum_intervals"][name]] for row in rows]
        taken = {column.name for column in others + columns}
        heading = name
        # A sum may have the name of another column, such as `conversions`.
        while any(heading + end in taken for end in _ENDS):
            heading = f"sum_{heading}"
        columns += _with_ends(heading, "decimal", [list(map(Decimal, row)) for row in texts])
    return columns


def _with_ends(name: str, kind: str, figures: list[list[Any]]) -> list[Column]:
    return [
        Column(name + end, kind, [figure[place] for figure in figures])
        for place, end in enumerate(_ENDS)
    ]
