"""An `Engine` in this process, so that Spark's job and its very queries run without Java."""

import contextlib
import functools
from types import SimpleNamespace

import duckdb
import pyarrow as pa

from waterfall._cluster import job
from waterfall._keywords import plain

# The functions that DuckDB has under other names than Spark.
MACROS = ["explode(a) as unnest(a)", "get(a, place) as a[place + 1]", "shiftright(a, b) as a >> b"]
TYPES = {"long": pa.int64(), "binary": pa.binary(), "array<long>": pa.list_(pa.int64())}
# Each gives the partition of a line, in a table of so many rows.
PARTITIONINGS = {
    "one, backwards": lambda line, rows: 0,
    "by hash": lambda line, rows: line * line % 7,
    "by range": lambda line, rows: 3 * line // (rows + 1),
}
BATCH_ROWS = 250


def prepare(table, folder, partitioning="by hash", *, role, **keywords):
    keys = [PARTITIONINGS[partitioning](line, len(table)) for line in table["line"].to_pylist()]
    return job.prepare(Engine(divided(table, keys)), folder, role, "line", True, plain(keywords))


def divided(table, keys):
    """A partition for each key, or else an empty one. No step may depend on their order."""
    last_first = sorted(set(keys), reverse=True)
    return [table.filter([key == own for key in keys]) for own in last_first] or [table]


@functools.cache
def database():
    connection = duckdb.connect(config={"threads": 1})
    for macro in MACROS:
        connection.execute(f"create macro {macro}")
    return connection


class Engine:
    """Its rows are a list of partitions, each an Arrow table."""

    parallelism = 2
    threads = 1

    def __init__(self, partitions):
        self.partitions = partitions
        self.names = partitions[0].column_names

    def columns(self, places, together):
        partitions = self.partitions
        if together is not None:
            table = pa.concat_tables(partitions)
            cells = map(str, table.column(together).to_pylist())
            partitions = divided(table, [sum(cell.strip().encode()) % 3 for cell in cells])
        return [rows.select(places).sort_by(self.names[places[0]]) for rows in partitions]

    def numbers(self, count, partitions):
        return [pa.table({"id": range(first, count, partitions)}) for first in range(partitions)]

    def sql(self, query, **tables):
        views = {name: f"view_of_{name}" for name in tables}
        for name, partitions in tables.items():
            database().register(views[name], pa.concat_tables(partitions))
        return [database().sql(query.format(**views)).to_arrow_table()]

    def shuffle(self, rows, key, order, partitions=0):
        [table] = self.sql(f"select * from {{rows}} order by {', '.join(order)}", rows=rows)
        return divided(table, [value % (partitions or 3) for value in table[key].to_pylist()])

    def map(self, rows, task, schema):
        columns = map(str.split, schema.split(", "))
        schema = pa.schema((name, TYPES[kind]) for name, kind in columns)
        outputs = (task(iter(partition.to_batches(BATCH_ROWS))) for partition in rows)
        return [pa.Table.from_batches(output, schema) for output in outputs]

    def store(self, rows, path):
        return rows

    def collect(self, rows):
        return [tuple(row.values()) for partition in rows for row in partition.to_pylist()]

    def broadcast(self, secret):
        return contextlib.nullcontext(SimpleNamespace(value=secret))

    def described(self, description):
        return contextlib.nullcontext()
