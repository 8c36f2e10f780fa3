"""On dirty tables, Spark gives the records, the counts and the messages of one machine."""

import random
from datetime import date, datetime, timedelta, timezone
from decimal import Decimal

import pyarrow as pa
import pytest
import stored

import dirty
import waterfall

pytestmark = stored.MARKS

LIFT = {**dirty.IDENTIFIERS, "sum": ["amount"], "time": "time", "lift": "arm"}
SHARES = {**dirty.IDENTIFIERS, "share": ["amount:last", "line:first"]}
CASES = {
    "sums": ("advertiser", dirty.SUMS),
    "several": ("advertiser", dirty.SEVERAL),
    "touches": ("publisher", dirty.CAMPAIGNS),
    "orders": ("advertiser", {**dirty.CAMPAIGNS, "order_id": "order", "max_orders": 2}),
    "lift": ("publisher", LIFT),
    "shares": ("advertiser", {**SHARES, "order_id": "order"}),
}
PARTITIONINGS = {
    "one, backwards": lambda frame: frame.orderBy(frame.line.desc()).coalesce(1),
    "by hash": lambda frame: frame.repartition(5, "line"),
    "by range": lambda frame: frame.repartitionByRange(3, "line"),
}


def tables(seed, chained_rows):
    """The shared dirty tables, with chains of identifiers, orders of several lines, and arms."""
    rng = random.Random(seed)
    sides = []
    for rows in dirty.tables(seed):
        for row in rng.sample(rows, chained_rows):
            first = rng.randrange(60)
            row["email"] = rng.choice([f"c{first}@mail.net; c{first + 1}@mail.net", None])
            row["phone"] = f"+1415300{first:04}; +1415300{first + 1:04}"
        table = dirty.as_arrow(rows)
        arms = [rng.choice(["test"] * 5 + ["control"]) for _ in rows]
        sides.append(table.append_column("arm", [arms]))
    orders = [rng.choice(["1", "2", None]) for _ in range(len(sides[1]))]
    amounts = [
        amount if order is None else rng.choice([Decimal(order), None])
        for order, amount in zip(orders, sides[1]["amount"].to_pylist(), strict=True)
    ]
    amount = sides[1].schema.field("amount")
    place = sides[1].schema.get_field_index("amount")
    advertiser = sides[1].set_column(place, amount, pa.array(amounts, amount.type))
    return {"publisher": sides[0], "advertiser": advertiser.append_column("order", [orders])}


def on_spark(spark, table, folder, partitioning="by hash", **keywords):
    frame = PARTITIONINGS[partitioning](spark.createDataFrame(table))
    return waterfall.spark.prepare(frame, folder, order_by="line", **keywords)


def answer(sides, terms, folder):
    out = {"out": folder} if "share" in terms else {}
    result = waterfall.run(sides["publisher"], sides["advertiser"], **terms, **out)
    return dirty.answer(result)


def assert_same(spark, folder, case, partitionings, seed=3):
    role, terms = CASES[case]
    # Rows that have one identifier of each kind are linked by other joins.
    sides = tables(seed, 0 if case == "touches" else 120)
    table = sides[role]
    files = {side: folder / f"{side}.csv" for side in sides}
    for side, path in files.items():
        dirty.write_csv(sides[side].to_pylist(), path)
    expected = answer(files, terms, folder / "shares-of-files")
    assert all(level["matched"] > 0 for level in expected["levels"])
    assert answer(sides, terms, folder / "shares-of-frames") == expected

    alone = folder / "alone"
    own_terms = {**terms, "role": role}
    prepared = waterfall.prepare(table, alone, **own_terms)
    found = stored.counts(prepared)
    assert found["rows_merged"] > 100 and found["records_sharing"] > 0 and found["warnings"]
    if case in ("sums", "several", "touches", "lift"):
        assert stored.counts(waterfall.check(table, **terms)) == found
    levels = 9 if case == "several" else 3
    values = stored.values(alone, levels)
    assert len(set(values)) > 10
    assert answer({**files, role: alone}, terms, folder / "shares-of-prepared") == expected

    for partitioning in partitionings:
        target = folder / partitioning
        assert stored.counts(on_spark(spark, table, target, partitioning, **own_terms)) == found
        assert stored.values(target, levels) == values
        assert answer({**files, role: target}, terms, folder / f"{partitioning}.out") == expected
    assert not list(folder.glob(".*draft*"))


@pytest.mark.parametrize("case", CASES)
def test_spark_gives_the_answer_of_files_frames_and_prepare(spark, tmp_path, case):
    assert_same(
        spark, tmp_path, case, PARTITIONINGS if case in ("sums", "touches") else ["by hash"]
    )


def test_the_answer_is_the_same_with_the_joins_that_spark_chooses(spark, tmp_path, logged):
    names = [
        "spark.sql.autoBroadcastJoinThreshold",
        "spark.sql.adaptive.coalescePartitions.enabled",
    ]
    usual = {name: spark.conf.get(name) for name in names}
    try:
        for name in names:
            spark.conf.unset(name)
        assert_same(spark, tmp_path, "sums", ["by hash"])
    finally:
        for name, value in usual.items():
            spark.conf.set(name, value)
    assert b"BroadcastHashJoin" in logged()


@pytest.mark.parametrize(
    ("case", "steps"), [("sums", ["read", "split"]), ("touches", ["write_records", "write"])]
)
def test_the_answer_is_the_same_if_executors_are_killed(
    spark, tmp_path, monkeypatch, events, case, steps
):
    from waterfall.spark import _tasks

    for step in steps:
        monkeypatch.setattr(_tasks, step, dying_once(step, tmp_path / f"killed in {step}"))
    assert_same(spark, tmp_path, case, ["by hash"], seed=4)
    assert len(list(tmp_path.glob("killed in *"))) == len(steps)
    assert len(events("ExecutorRemoved")) == len(steps)


def dying_once(step, marker):
    """The step, whose first task to have done its work kills its own executor before it reports."""

    def run(*arguments):
        import os
        import signal
        from pathlib import Path

        from waterfall.spark import _tasks

        for batch in getattr(_tasks, step)(*arguments):
            try:
                marker.touch(exist_ok=False)
            except FileExistsError:
                yield batch
                continue
            # A Python worker is the child of a daemon that its executor started.
            executor = int(Path(f"/proc/{os.getppid()}/stat").read_text().split()[3])
            assert b"CoarseGrainedExecutorBackend" in Path(f"/proc/{executor}/cmdline").read_bytes()
            os.kill(executor, signal.SIGKILL)
            os._exit(1)

    return run


def test_an_attempt_that_is_cut_short_leaves_the_work_of_a_whole_one(spark, tmp_path, monkeypatch):
    from waterfall.spark import _tasks

    for step in ["find_repeats", "split", "write"]:
        monkeypatch.setattr(_tasks, step, again_on_half(step, tmp_path / f"cut in {step}"))
    assert_same(spark, tmp_path, "sums", ["by hash"], seed=5)
    assert len(list(tmp_path.glob("cut in *"))) == 3


def again_on_half(step, marker):
    """The step, and then a second attempt whose rows stop halfway, as a speculative one's can."""

    def run(*arguments):
        import contextlib

        import pyarrow as pa

        import waterfall
        from waterfall.spark import _tasks

        *fixed, batches = arguments
        batches = list(batches)
        yield from getattr(_tasks, step)(*fixed, iter(batches))
        if batches:
            rows = pa.Table.from_batches(batches)
            half = rows.slice(0, len(rows) // 2).to_batches()
            with contextlib.suppress(waterfall.InternalError):
                list(getattr(_tasks, step)(*fixed, iter(half)))
            marker.touch()

    return run


def small(**columns):
    rows = len(next(iter(columns.values())))
    return pa.table({"line": range(1, rows + 1), **columns})


def users(count):
    return [f"u{number}" for number in range(count)]


LARGE = "40000000000000000"
FAULTS = {
    "differs from that of line 2": (
        small(user=users(6), amount=["1", "2.5", "3", "4", "5,5", "6,5"]),
        {},
    ),
    "the total up to here": (
        small(user=users(6), amount=["1", LARGE, LARGE, "-5", LARGE, "1"]),
        {},
    ),
    "the same identifier is on line 2": (
        small(user=list("abcdbc"), amount=list("123456")),
        {"duplicates": "refuse"},
    ),
    "the same identifier is on line 1": (
        small(user=list("aabcba"), amount=list("113431"), order=list("xxyzyw")),
        {"duplicates": "refuse", "order_id": "order"},
    ),
    "another total on line 1": (
        small(user=list("abcaab"), amount=list("123156"), order=list("xxxxxx")),
        {"order_id": "order"},
    ),
    "more than `pad_to` 5": (small(user=users(6), amount=list("123456")), {"pad_to": 5}),
    "`min_records` is 3": (small(user=users(2), amount=list("12")), {"min_records": 3}),
    "its type is not text": (small(user=[timedelta(1)], amount=["1"]), {}),
    'column "status"': (small(user=["a"], amount=["1"]), {"where": "status=paid"}),
    "there is no such column": (small(user=users(2), total=list("12")), {}),
    'column "user"': (small(user=[[1], [2]], amount=list("12")), {}),
}


@pytest.mark.parametrize("words", FAULTS)
def test_spark_refuses_what_one_machine_does_in_the_same_words(spark, tmp_path, words):
    table, keywords = FAULTS[words]
    keywords = {"role": "advertiser", "id": "user", "sum": "amount", "no_dp": True, **keywords}
    expected = stored.refusal(lambda: waterfall.prepare(table, tmp_path / "t", **keywords))
    assert expected[0] is waterfall.InputError and words in expected[1]
    assert stored.refusal(lambda: on_spark(spark, table, tmp_path / "t", **keywords)) == expected
    assert not list(tmp_path.iterdir())


def test_one_partition_settles_the_decimal_mark_for_all(spark, tmp_path):
    table = small(contact=users(9), amount=["1.250"] * 8 + ["2,5"])
    (tmp_path / "terms.toml").write_text('id = ["user"]\nsum = ["amount"]\nno-dp = true\n')
    keywords = {"terms": tmp_path / "terms.toml", "column": {"user": "contact"}, "pad_to": 12}
    folder = tmp_path / "odd [name] {of} a=folder" / "t"
    on_spark(spark, table, folder, "by range", role="advertiser", **keywords)
    [values] = stored.parts(folder, 2)
    assert sorted(stored.words(values)) == [0] * 3 + [250] + [125_000] * 8


def test_an_empty_frame_is_a_table_of_dummies(spark, tmp_path):
    keywords = {"role": "publisher", "id": "user"}
    table = small(user=["a"]).slice(0, 0)
    expected = waterfall.prepare(table, tmp_path / "alone", **keywords).to_dict()
    found = on_spark(spark, table, tmp_path / "t", **keywords).to_dict()
    assert found["warnings"] == expected["warnings"] != []
    assert found["prepared"]["rows"] == expected["prepared"]["rows"] > 0


def test_columns_of_every_type_read_as_on_one_machine(spark, tmp_path):
    """A list of pairs is two columns in Arrow, and `currency` is read although no term names it."""
    moments = [datetime(2025, 3, day, 23, 30, tzinfo=timezone.utc) for day in (1, 2, 3)]
    table = small(
        currency=[[{"a": 1, "b": 2}]] * 3,
        stay=[timedelta(1)] * 3,
        person=[{"id": 7, "born": date(1990, 1, 2)}, None, {"id": 7, "born": None}],
        **{"a.b": [b"x", b"y", b"z"], "at": moments, "paid": [0.1, float("nan"), 2.5]},
    )
    keywords = {
        "role": "advertiser",
        "id": ["person.id", "person.born:date", "a.b"],
        "sum": "#9",
        "time": "at",
        "lift": "arm",
        "no_dp": True,
    }
    expected = waterfall.prepare(table, tmp_path / "alone", **keywords)
    found = on_spark(spark, table, tmp_path / "t", **keywords)
    assert stored.counts(found) == stored.counts(expected)
    assert stored.counts(found)["records"] == 2
    assert stored.values(tmp_path / "t", 3) == stored.values(tmp_path / "alone", 3)
