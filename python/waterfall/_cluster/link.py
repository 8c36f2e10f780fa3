"""Which rows are one record: steps 1 to 5 of the rule in `waterfall/src/records`, in SQL.

Only the rows that share a key or an identifier with another come here. Each key and identifier is a
*class*: a number whose top bits are its level. A person goes by the class of their key, or of their
own identifier, and a record by its leader. Every aggregate combines on the map side, and every join
has one row for each key on one side, so a class on millions of rows only streams.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from .._native import (
    SPARK_KEY_LEVEL,
    SPARK_LEVEL_SHIFT,
    SPARK_MOST_PICKS,
    SPARK_SOLE_BIT,
    SPARK_SPARE_PICKS,
)
from .engine import Engine, Rows

ROWS = (
    "line long, classes array<long>, crowded array<long>, partners array<long>, "
    "order_id binary, encoded binary"
)
"""The columns of `Work::split`, in `input/src/load/cluster/split.rs`."""

LEVEL = f"shiftright(class, {SPARK_LEVEL_SHIFT})"

# What a row still needs once it has its record.
_KEPT = "line, classes, order_id, encoded"
_PERSON = "get(classes, 0)"
_MAY_BE_SHARED = f"(class & {SPARK_SOLE_BIT}) = 0 and {LEVEL} != {SPARK_KEY_LEVEL}"


@dataclass(frozen=True)
class Links:
    rows: Rows
    """Each with its `record`."""
    owners: Rows
    """For each `class` that someone has picked, the record that it went to, as `owner`."""


def people(
    engine: Engine, rows: Rows, per_person: Sequence[int], store: Callable[[Rows], Rows]
) -> Links:
    """`per_person` has the number of matching picks at each level."""
    winners = store(_winners(engine, _picks(engine, rows, per_person)))
    leaders = _leaders(engine, winners, store)
    of_rows = f"""
        select {_KEPT}, coalesce(leader, {_PERSON}) as record
        from {{rows}} left join {{leaders}} on {_PERSON} = person
    """
    of_classes = """
        select class, coalesce(leader, winner) as owner
        from {winners} left join {leaders} on winner = person
    """
    return Links(
        engine.sql(of_rows, rows=rows, leaders=leaders),
        engine.sql(of_classes, winners=winners, leaders=leaders),
    )


def orders(engine: Engine, rows: Rows) -> Rows:
    """Makes a record of each of a person's orders, and of each row that has no order id."""
    query = f"""
        with items as (
            select *, {_PERSON} as person from {{rows}} where octet_length(order_id) > 0
        ),
        starts as (select person, order_id, min(line) as start from items group by person, order_id)
        select {_KEPT}, start as record from items join starts using (person, order_id)
        union all
        select {_KEPT}, line from {{rows}} where octet_length(order_id) = 0
    """
    return engine.sql(query, rows=rows)


def each_alone(engine: Engine, rows: Rows) -> Rows:
    return engine.sql(f"select {_KEPT}, line as record from {{rows}}", rows=rows)


def by_record(engine: Engine, rows: Rows, owners: Rows | None = None) -> Rows:
    """What `SparkExecutor.write_records` takes, with each record's rows together and in order.

    If there are `owners`, the classes that a record shares with others come before its rows. Each has
    a line of -1, and the record that it went to or else -1. The reader takes no notice of a repeat.
    """
    tables = {"rows": rows}
    query = """
        select record, line, cast(0 as bigint) as class, cast(0 as bigint) as owner, encoded
        from {rows}
    """
    if owners is not None:
        tables["owners"] = owners
        query = f"""
            with cells as (
                select * from (select record, explode(classes) as class from {{rows}})
                where {_MAY_BE_SHARED}
            ),
            shared as (select class from cells group by class having min(record) != max(record)),
            owned as (select class, owner from shared left join {{owners}} using (class))
            {query}
            union all
            select record, -1, class, coalesce(owner, -1), unhex('')
            from cells join owned using (class)
        """
    return engine.shuffle(engine.sql(query, **tables), "record", ["record", "line"])


def _picks(engine: Engine, rows: Rows, per_person: Sequence[int]) -> Rows:
    """Each person's picks. A key counts as one, which gives the line of its person's first row."""
    cases = " ".join(f"when {level} then {count}" for level, count in enumerate(per_person))
    first_level_has_spares = f"own_level = {SPARK_KEY_LEVEL}" if len(per_person) == 1 else "false"
    query = f"""
        with cells as (
            select {_PERSON} as person, line, class, array_position(classes, class) as place
            from (select line, classes, explode(classes) as class from {{rows}})
        ),
        firsts as (
            select person, class, {LEVEL} as level, min(line) as line, min_by(place, line) as place
            from cells group by person, class
        ),
        numbered as (
            select *, row_number() over (partition by person, level order by line, place) as number
            from firsts
        ),
        early as (
            select *, shiftright(person, {SPARK_LEVEL_SHIFT}) as own_level,
                number <= case level {cases} else 1 end as is_matching
            from numbered where number <= {max(SPARK_MOST_PICKS, *per_person)}
        ),
        candidates as (
            select *, row_number() over (
                partition by person order by is_matching, level desc, number
            ) as turn
            from early
            where is_matching
                or (number <= {SPARK_MOST_PICKS} and (level > 0 or {first_level_has_spares}))
        )
        select person, own_level, class, level, line, is_matching
        from candidates where is_matching or turn <= {SPARK_SPARE_PICKS}
    """
    return engine.sql(query, rows=rows)


def _winners(engine: Engine, picks: Rows) -> Rows:
    """For each class, the person with the best claim, and whether it is some person's own."""
    # A claim is one number, since Spark would sort the rows to find the least of some structs.
    query = f"""
        with ranked as (
            select *, min(line) over (partition by person) as start,
                sum(if(level = own_level, 1, 0)) over (partition by person) = 1 as is_leaf
            from {{picks}}
        ),
        claims as (
            select class, person, start,
                if(is_leaf and class = person, 200, if(is_matching, 0, 100))
                + if(own_level = {SPARK_KEY_LEVEL}, 0, 2 * own_level + if(is_leaf, 2, 1)) as standing
            from ranked where {_MAY_BE_SHARED}
        )
        select class, bool_or(class = person) as is_own, min_by(
            person,
            cast(standing as decimal(3, 0)) * cast('{10**19}' as decimal(20, 0))
            + cast(start as decimal(19, 0))
        ) as winner
        from claims group by class
    """
    return engine.sql(query, picks=picks)


def _leaders(engine: Engine, winners: Rows, store: Callable[[Rows], Rows]) -> Rows:
    """The `leader` of each `person` who joins another. Each round doubles the length of a step."""
    query = """
        select class as person, winner as leader from {winners} where is_own and winner != class
    """
    steps = engine.sql(query, winners=winners)
    further = "select person as leader, leader as further from {steps}"
    is_unfinished = f"select 1 from {{steps}} join ({further}) using (leader) limit 1"
    doubled = f"""
        select person, coalesce(further, leader) as leader
        from {{steps}} left join ({further}) using (leader)
    """
    while engine.collect(engine.sql(is_unfinished, steps=steps)):
        steps = store(engine.sql(doubled, steps=steps))
    return steps
