"""Which rows are one person: the rule of `waterfall/src/records/link.rs`, as group-bys and joins.

Only the rows that share an identifier with another come here. Such an identifier is a *class*: a
number whose top bits are its level. A record goes by the line of the row that started it. Every
aggregate combines on the map side, and every join has one row for each key on one side, so a class
on millions of rows only streams.
"""

from __future__ import annotations

from collections.abc import Callable, Collection

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as f

from .._native import SPARK_LEVEL_SHIFT, SPARK_ROUNDS

ROWS = (
    "line long, level long, claim long, classes array<long>, crowded array<long>, "
    "partners array<long>, order_id binary, row binary"
)
"""The columns of `Work::split`, in `input/src/load/cluster/split.rs`."""

GATHERED = "record long, line long, class long, owner long, row binary"

# Added to a record's claim, so that it comes before that of any row that is in no record yet.
_SETTLED = -(2**63)


def level_of(column: str) -> Column:
    return f.shiftright(column, SPARK_LEVEL_SHIFT)


def people(
    rows: DataFrame,
    first_levels: Collection[int],
    chained_levels: Collection[int],
    store: Callable[[DataFrame], DataFrame],
) -> DataFrame:
    """The rows with their `record`. `store` writes a frame down, so that plans stay small."""
    columns = ["line", "classes", "order_id", "row", "record"]
    settled: DataFrame | None = None
    for level in sorted(first_levels):
        new = rows.where(f.col("level") == level)
        if level in chained_levels:
            linked = store(_link_chains(new, settled, level).select(columns))
        elif settled is not None:
            linked = store(_link_once(new, settled, level).select(columns))
        else:
            # With no record to join, a row goes to the first row of its class, which is known.
            linked = new.withColumnRenamed("claim", "record").select(columns)
        settled = linked if settled is None else settled.unionByName(linked)
    assert settled is not None
    return settled


def orders(people: DataFrame) -> DataFrame:
    """Makes a record of each of a person's orders, and of each row that has no order id."""
    has_id = f.length("order_id") > 0
    starts = people.where(has_id).groupBy("record", "order_id").agg(f.min("line").alias("start"))
    lines = people.where(has_id).join(starts, ["record", "order_id"])
    return (
        lines.withColumn("record", f.col("start"))
        .drop("start")
        .unionByName(each_alone(people.where(~has_id)))
    )


def each_alone(rows: DataFrame) -> DataFrame:
    return rows.withColumn("record", f.col("line"))


def by_record(rows: DataFrame, with_owners: bool) -> DataFrame:
    """The columns of `GATHERED`, with each record's rows together and in order.

    Before them, with a line of -1, come the classes that the record shares with others, each with
    the first record that has it.
    """
    nothing = f.lit(0).cast("long")
    gathered = rows.select("record", "line", nothing.alias("class"), nothing.alias("owner"), "row")
    if with_owners:
        cells = rows.select("record", f.explode("classes").alias("class"))
        owners = cells.groupBy("class").agg(
            f.min("record").alias("owner"), f.max("record").alias("last")
        )
        shared = cells.join(owners.where(f.col("owner") != f.col("last")), "class")
        # The reader of these takes no notice of one that comes twice.
        notices = shared.select("record", (nothing - 1).alias("line"), "class", "owner")
        gathered = gathered.unionByName(notices.withColumn("row", f.lit(b"")))
    return gathered.repartition("record").sortWithinPartitions("record", "line")


def _link_once(new: DataFrame, settled: DataFrame, level: int) -> DataFrame:
    """For rows that have at most one class at this level, which is then their first."""
    firsts = _first_claims(_cells(new, level, f.col("line")), settled, level)
    joined = new.drop("claim").join(firsts, f.col("classes")[0] == f.col("class"), "left")
    return joined.withColumn("record", f.coalesce(_record_of(f.col("first")), "line"))


def _link_chains(new: DataFrame, settled: DataFrame | None, level: int) -> DataFrame:
    # With no record to join, the first round has been done already.
    rounds = SPARK_ROUNDS - 1 if settled is None else SPARK_ROUNDS
    claimed = _cells(new, level, f.col("claim" if settled is None else "line"))
    cells = claimed.drop("claim")
    for _ in range(rounds):
        firsts = _first_claims(claimed, settled, level)
        claims = cells.join(firsts, "class").groupBy("line").agg(f.min("first").alias("claim"))
        claimed = cells.join(claims, "line")

    # Rows with the same claim become a record, which the first of them starts.
    starts = claims.groupBy("claim").agg(f.min("line").alias("start"))
    record = f.when(f.col("claim") < 0, _record_of(f.col("claim"))).otherwise(f.col("start"))
    records = claims.join(starts, "claim").select("line", record.alias("record"))
    return new.join(records, "line", "left").withColumn("record", f.coalesce("record", "line"))


def _cells(rows: DataFrame, level: int, claim: Column) -> DataFrame:
    cells = rows.select("line", claim.alias("claim"), f.explode("classes").alias("class"))
    return cells.where(level_of("class") == level)


def _first_claims(claimed: DataFrame, settled: DataFrame | None, level: int) -> DataFrame:
    """For each class, the `first` claim among the records and the new rows that have it."""
    if settled is not None:
        claimed = claimed.unionByName(_cells(settled, level, f.col("record") + _SETTLED))
    return claimed.groupBy("class").agg(f.min("claim").alias("first"))


def _record_of(claim: Column) -> Column:
    return claim.bitwiseAND(~_SETTLED)
