"""The aggregates behind warnings and errors. The extension module judges and words them."""

from __future__ import annotations

from pyspark.sql import DataFrame
from pyspark.sql import functions as f

from ._link import level_of

_NO_PARTNER = 2**63 - 1
_LARGEST_TOTAL = 2**63 - 1
# Each step of the search for an overflow brings at most 2 ** this many totals to the driver.
_STEP_BITS = 11


def crowds(rows: DataFrame, levels: int) -> DataFrame:
    """For each class on many rows: its first line, its rows, and its partners at each level."""
    cells = rows.select("line", "partners", f.explode("crowded").alias("class"))
    partners = [f.nullif(f.col("partners")[level], f.lit(_NO_PARTNER)) for level in range(levels)]
    different = (f.count_distinct(partner) for partner in partners)
    return cells.groupBy("class").agg(f.min("line"), f.count("*"), *different)


def first_repeat(rows: DataFrame) -> tuple[int, int, int] | None:
    """The first level at which two records have one identifier, and the two lines that show it."""
    cells = rows.select("line", "record", f.posexplode("classes").alias("place", "class"))
    firsts = cells.groupBy("class").agg(
        f.min("line").alias("first"), f.min_by("record", "line").alias("owner")
    )
    repeats = cells.join(firsts, "class").where(f.col("record") != f.col("owner"))
    repeat = f.struct(level_of("class").alias("level"), "line", "place", "first")
    [(found,)] = repeats.agg(f.min(repeat)).collect()
    return None if found is None else (found["level"], found["first"], found["line"])


def overflowing_line(amounts: DataFrame) -> int | None:
    """The first line by which the gains, or the losses, of a column's `value`s are too large.

    It narrows the range of lines step by step, since a running total would take one task.
    """
    value = f.col("value").cast("decimal(38, 0)")
    totals = [f.sum(f.greatest(value, f.lit(0))), f.sum(f.least(value, f.lit(0)))]
    gains = losses = start = 0
    for shift in reversed(range(0, 63, _STEP_BITS)):
        inside = amounts.where(f.shiftright(f.shiftright("line", shift), _STEP_BITS) == start)
        ranges = inside.groupBy(f.shiftright("line", shift)).agg(*totals).collect()
        for start, gained, lost in sorted(ranges):  # noqa: B007
            if gains + int(gained) > _LARGEST_TOTAL or losses + int(lost) < ~_LARGEST_TOTAL:
                break
            gains += int(gained)
            losses += int(lost)
        else:
            return None
    return start
