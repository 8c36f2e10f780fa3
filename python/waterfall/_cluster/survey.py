"""The aggregates behind warnings and errors. The extension module judges and words them."""

from __future__ import annotations

from .engine import Engine, Rows
from .link import LEVEL

_NO_PARTNER = 2**63 - 1
_LARGEST_TOTAL = 2**63 - 1
# Each step of the search for an overflow brings at most 2 ** this many totals to the driver.
_STEP_BITS = 11


def crowds(engine: Engine, rows: Rows, levels: int) -> Rows:
    """For each class on many rows: its first line, its rows, and its partners at each level."""
    partners = (
        f"count(distinct nullif(get(partners, {level}), {_NO_PARTNER})) as at_{level}"
        for level in range(levels)
    )
    query = f"""
        select class, min(line), count(*), {", ".join(partners)}
        from (select line, partners, explode(crowded) as class from {{rows}}) group by class
    """
    return engine.sql(query, rows=rows)


def first_repeat(engine: Engine, rows: Rows) -> tuple[int, int, int] | None:
    """The first level at which two records have one identifier, and the two lines that show it."""
    query = f"""
        with cells as (
            select line, record, class, array_position(classes, class) as place
            from (select line, record, classes, explode(classes) as class from {{rows}})
        ),
        firsts as (
            select class, min(line) as first_line, min_by(record, line) as owner
            from cells group by class
        )
        select {LEVEL} as level, first_line, line from cells join firsts using (class)
        where record != owner order by level, line, place limit 1
    """
    for level, first, second in engine.collect(engine.sql(query, rows=rows)):
        return level, first, second
    return None


def overflowing_line(engine: Engine, amounts: Rows) -> int | None:
    """The first line by which the gains, or the losses, of a column's `value`s are too large.

    It narrows the range of lines step by step, since a running total would take one task.
    """
    value = "cast(value as decimal(38, 0))"
    gains = losses = start = 0
    for shift in reversed(range(0, 63, _STEP_BITS)):
        query = f"""
            select stretch, sum(greatest({value}, 0)), sum(least({value}, 0))
            from (select shiftright(line, {shift}) as stretch, value from {{amounts}})
            where shiftright(stretch, {_STEP_BITS}) = {start} group by stretch
        """
        ranges = engine.collect(engine.sql(query, amounts=amounts))
        for start, gained, lost in sorted(ranges):  # noqa: B007
            if gains + int(gained) > _LARGEST_TOTAL or losses + int(lost) < ~_LARGEST_TOTAL:
                break
            gains += int(gained)
            losses += int(lost)
        else:
            return None
    return start
