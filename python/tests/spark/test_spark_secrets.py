"""Neither the order of a table's rows nor Spark's log gives anything away."""

import base64
import collections
import itertools
import os

import pyarrow as pa
import pytest
import stored

import waterfall
from waterfall import _native

pytestmark = stored.MARKS

ROWS = 6000
PADDING = 3000
PARTITIONS = 3
TERMS = {
    "id": ["user", "device"],
    "publisher_sum": "value",
    "clip": {"value": ROWS},
    "decimals": 0,
    "epsilon": 0.5,
}
BINS = 6


def prepare(spark, folder):
    """Every third person has two rows. A record's value is the line of its first row, from 1."""
    rows = spark.range(1, ROWS + 1).selectExpr("id as line", "'u' || id as user", "id as value")
    again = rows.where("line % 3 = 0").selectExpr(f"line + {ROWS} as line", "user", "0 as value")
    frame = rows.union(again).selectExpr("*", "'d' || user as device")
    frame = frame.repartitionByRange(PARTITIONS, frame.line % PARTITIONS)
    keywords = {"role": "publisher", "order_by": "line", "pad_to": ROWS + PADDING, **TERMS}
    return waterfall.spark.prepare(frame, folder, **keywords).to_dict()["prepared"]["rows"]


def assert_independent(pairs):
    """A chi-squared test, which independent pairs fail less than once in 10^9 times."""
    pairs = list(pairs)
    both = collections.Counter(pairs)
    left, right = (collections.Counter(side) for side in zip(*pairs, strict=True))
    statistic = 0
    for a, b in itertools.product(left, right):
        expected = left[a] * right[b] / len(pairs)
        assert expected > 10
        statistic += (both[a, b] - expected) ** 2 / expected
    freedom = (len(left) - 1) * (len(right) - 1)
    assert freedom > 0
    # Laurent and Massart's bound on the tail, for a chance of e^-21.
    assert statistic < freedom + 2 * (21 * freedom) ** 0.5 + 2 * 21


def identities(folder, keys, rows):
    """For each part, what each row is: a record, a dummy or padding, and its rank among those."""
    assignment = _native.SparkAssignment("publisher", [], "line", TERMS)
    tagger = _native.SparkExecutor(assignment, folder, []).tagger(keys, 1, 1)
    dummies = rows - ROWS - PADDING
    assert 1000 < dummies < ROWS
    by_tag = {}
    for kind, table in [
        ("dummy", tagger.dummies(0, dummies)),
        ("padding", tagger.padding(0, PADDING)),
    ]:
        rests = pa.record_batch(table).column(2).to_pylist()
        by_tag |= {rest[8:24]: (kind, rank / len(rests)) for rank, rest in enumerate(rests)}
    for tags, values in zip(stored.parts(folder, 1), stored.parts(folder, 3), strict=True):
        yield [
            ("record", (value - 1) / ROWS) if value else by_tag.pop(tags[16 * row :][:16])
            for row, value in enumerate(stored.words(values))
        ]
    assert not by_tag


def test_positions_are_uniform(spark, tmp_path, broadcasts):
    orders = []
    for folder in [tmp_path / "first", tmp_path / "second"]:
        rows = prepare(spark, folder)
        parts = list(identities(folder, broadcasts[-1][0], rows))
        assert len(parts) > 1
        order = list(itertools.chain(*parts))
        orders.append({row: place / rows for place, row in enumerate(order)})
    assert len(orders[0]) == rows

    def by_rank(row):
        return row[0], int(row[1] * BINS)

    def by_partition(row):
        """The rows of one partition are also the ones that Spark had to merge."""
        return round(row[1] * ROWS) % PARTITIONS if row[0] == "record" else row[0]

    for origin in [by_rank, by_partition]:
        assert_independent((origin(row), int(at * BINS)) for row, at in orders[1].items())
        in_parts = [
            (row, n, place / len(part))
            for n, part in enumerate(parts)
            for place, row in enumerate(part)
        ]
        assert_independent((origin(row), number) for row, number, _ in in_parts)
        assert_independent((origin(row), int(at * BINS)) for row, _, at in in_parts)
    # Neighbours have nothing to do with each other, and nor do a row's places in two tables.
    neighbours = list(zip(order[::2], order[1::2], strict=False))
    assert_independent((by_partition(a), by_partition(b)) for a, b in neighbours)
    assert_independent((int(a[1] * BINS), int(b[1] * BINS)) for a, b in neighbours)
    assert_independent(
        (int(at * BINS), int(orders[1][row] * BINS)) for row, at in orders[0].items()
    )


def test_the_dummies_add_noise_to_each_level(spark, tmp_path):
    """About half of each level's τ dummies match. Without them the counts would be exact."""
    prepare(spark, tmp_path / "t")
    users = [f"u{line}" for line in range(1, 201)]
    other = pa.table({"user": users[:100] + [None] * 100, "device": ["d" + u for u in users]})
    found = waterfall.run(tmp_path / "t", other, **TERMS).to_dict()
    tau = found["privacy"]["tau"]
    # The standard deviation is about √(τ/8), so this is 8 of them.
    assert 8 * (tau / 8) ** 0.5 < tau / 4
    for level in found["levels"]:
        assert abs(level["matched"] - 100 - tau / 2) < 8 * (tau / 8) ** 0.5


def spellings(secret):
    """Ways to write the start of a secret. A log may cut a long value short."""
    start = secret[:15]
    yield from [start, start.hex().encode(), start.hex().upper().encode()]
    yield repr(start)[2:-1].replace("\\", "\\\\").encode()
    for skipped in range(3):
        aligned = secret[skipped : skipped + 15]
        yield from [base64.b64encode(aligned), base64.urlsafe_b64encode(aligned)]


def test_no_key_is_in_the_event_log(spark, tmp_path, logged, broadcasts):
    prepare(spark, tmp_path / "t")
    [(keys, handle)] = broadcasts
    # Each level's key, the secret behind the order, and the first dummies.
    secrets = [keys[start : start + 32] for start in range(0, 128, 32)]
    assert (tmp_path / "t" / "keys").read_bytes() == keys[:64]

    # A literal shows that this search finds what Spark logs.
    planted = os.urandom(32)
    spark.range(1).selectExpr(f"X'{planted.hex()}' as literal").collect()
    log = logged()
    assert b"Waterfall: tagging and sorting" in log
    assert any(spelling in log for spelling in spellings(planted))
    assert not any(spelling in log for secret in secrets for spelling in spellings(secret))

    assert not handle._jbroadcast.isValid()
    assert not os.path.exists(handle._path)


def test_the_keys_are_destroyed_if_the_job_fails(spark, tmp_path, monkeypatch, broadcasts):
    from waterfall._cluster import tasks

    def failing(*_):
        raise OSError("the disk is full")

    monkeypatch.setattr(tasks, "write", failing)
    with pytest.raises(Exception, match="the disk is full"):
        prepare(spark, tmp_path / "t")
    [(_, handle)] = broadcasts
    assert not handle._jbroadcast.isValid()
    assert not list(tmp_path.iterdir())
