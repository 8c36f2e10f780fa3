"""Which rows are one person: the rule of `waterfall/src/records/link.rs`, as group-bys and joins.

Only the rows that share an identifier with another come here. Such an identifier is a *class*: a
number whose top bits are its level. A record goes by the line of the row that started it. Every
aggregate combines on the map side, and every join has one row for each key on one side, so a class
on millions of rows only streams.
"""

from __future__ import annotations

from collections.abc import Callable, Collection

from .._native import SPARK_LEVEL_SHIFT, SPARK_ROUNDS
from .engine import Engine, Rows

ROWS = (
    "line long, level long, claim long, classes array<long>, crowded array<long>, "
    "partners array<long>, order_id binary, encoded binary"
)
"""The columns of `Work::split`, in `input/src/load/cluster/split.rs`."""

LEVEL = f"shiftright(class, {SPARK_LEVEL_SHIFT})"

# What a row still needs once it has its record.
_KEPT = "line, classes, order_id, encoded"
# A record's claim is its line with the sign bit set, so it comes before any claim of a new row.
_CLAIM_OF_RECORD = f"record - {2**63 - 1} - 1"
_RECORD_OF_CLAIM = f"claim & {2**63 - 1}"


def people(
    engine: Engine,
    rows: Rows,
    first_levels: Collection[int],
    chained_levels: Collection[int],
    store: Callable[[Rows], Rows],
) -> Rows:
    """The rows with their `record`."""
    settled = None
    for level in sorted(first_levels):
        new = engine.sql(f"select * from {{rows}} where level = {level}", rows=rows)
        if level in chained_levels:
            linked = store(_link_chains(engine, new, settled, level))
        elif settled is not None:
            linked = store(_link_once(engine, new, settled, level))
        else:
            # With no record to join, a row goes to the first row of its class, which is known.
            linked = engine.sql(f"select {_KEPT}, claim as record from {{new}}", new=new)
        settled = linked if settled is None else _union(engine, settled, linked)
    return settled


def orders(engine: Engine, people: Rows) -> Rows:
    """Makes a record of each of a person's orders, and of each row that has no order id."""
    query = f"""
        with items as (select * from {{people}} where octet_length(order_id) > 0),
        starts as (select record, order_id, min(line) as start from items group by record, order_id)
        select {_KEPT}, start as record from items join starts using (record, order_id)
        union all
        select {_KEPT}, line from {{people}} where octet_length(order_id) = 0
    """
    return engine.sql(query, people=people)


def each_alone(engine: Engine, rows: Rows) -> Rows:
    return engine.sql(f"select {_KEPT}, line as record from {{rows}}", rows=rows)


def by_record(engine: Engine, rows: Rows, with_owners: bool) -> Rows:
    """What `SparkExecutor.write_records` takes, with each record's rows together and in order.

    Before them, with a line of -1, come the classes that the record shares with others, each with
    the first record that has it. The reader takes no notice of one that comes twice.
    """
    query = """
        select record, line, cast(0 as bigint) as class, cast(0 as bigint) as owner, encoded
        from {rows}
    """
    if with_owners:
        query = f"""
            with cells as (select record, explode(classes) as class from {{rows}}),
            owners as (
                select class, min(record) as owner from cells
                group by class having min(record) != max(record)
            )
            {query}
            union all
            select record, -1, class, owner, unhex('') from cells join owners using (class)
        """
    return engine.shuffle(engine.sql(query, rows=rows), "record", ["record", "line"])


def _link_once(engine: Engine, new: Rows, settled: Rows, level: int) -> Rows:
    """For rows that have at most one class at this level, which is then their first."""
    firsts = _first_claims(engine, _cells(engine, new, level, "line"), settled, level)
    query = f"""
        select {_KEPT}, coalesce({_RECORD_OF_CLAIM}, line) as record
        from (select {_KEPT} from {{new}}) left join {{firsts}} on get(classes, 0) = class
    """
    return engine.sql(query, new=new, firsts=firsts)


def _link_chains(engine: Engine, new: Rows, settled: Rows | None, level: int) -> Rows:
    # With no record to join, the first round has been done already.
    rounds = SPARK_ROUNDS - 1 if settled is None else SPARK_ROUNDS
    claimed = _cells(engine, new, level, "claim" if settled is None else "line")
    cells = engine.sql("select line, class from {claimed}", claimed=claimed)
    for _ in range(rounds):
        firsts = _first_claims(engine, claimed, settled, level)
        query = """
            select line, min(claim) as claim from {cells} join {firsts} using (class) group by line
        """
        claims = engine.sql(query, cells=cells, firsts=firsts)
        query = "select line, claim, class from {cells} join {claims} using (line)"
        claimed = engine.sql(query, cells=cells, claims=claims)

    # Rows with the same claim become a record, which the first of them starts.
    query = f"""
        with starts as (select claim, min(line) as start from {{claims}} group by claim),
        records as (
            select line, if(claim < 0, {_RECORD_OF_CLAIM}, start) as record
            from {{claims}} join starts using (claim)
        )
        select {_KEPT}, coalesce(record, line) as record from {{new}} left join records using (line)
    """
    return engine.sql(query, new=new, claims=claims)


def _cells(engine: Engine, rows: Rows, level: int, claim: str) -> Rows:
    query = f"""
        select * from (select line, {claim} as claim, explode(classes) as class from {{rows}})
        where {LEVEL} = {level}
    """
    return engine.sql(query, rows=rows)


def _first_claims(engine: Engine, claimed: Rows, settled: Rows | None, level: int) -> Rows:
    """For each class, the first claim among the records and the new rows that have it."""
    if settled is not None:
        claimed = _union(engine, claimed, _cells(engine, settled, level, _CLAIM_OF_RECORD))
    query = "select class, min(claim) as claim from {claimed} group by class"
    return engine.sql(query, claimed=claimed)


def _union(engine: Engine, one: Rows, other: Rows) -> Rows:
    return engine.sql("select * from {one} union all select * from {other}", one=one, other=other)
