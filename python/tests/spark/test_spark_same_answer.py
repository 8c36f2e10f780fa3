"""Spark gives the answer of one machine whatever its plans and its mishaps, and for every type."""

from datetime import date, datetime, timedelta, timezone

import pytest
import stored
from compare import assert_same, small

import waterfall

pytestmark = stored.MARKS


def test_the_answer_is_the_same_with_the_joins_that_spark_chooses(
    spark, on_spark, tmp_path, logged
):
    names = [
        "spark.sql.autoBroadcastJoinThreshold",
        "spark.sql.adaptive.coalescePartitions.enabled",
    ]
    usual = {name: spark.conf.get(name) for name in names}
    try:
        for name in names:
            spark.conf.unset(name)
        assert_same(on_spark, tmp_path, "sums", ["by hash"])
    finally:
        for name, value in usual.items():
            spark.conf.set(name, value)
    assert b"BroadcastHashJoin" in logged()


@pytest.mark.parametrize(
    ("case", "steps"), [("sums", ["read", "split"]), ("touches", ["write_records", "write"])]
)
def test_the_answer_is_the_same_if_executors_are_killed(
    on_spark, tmp_path, monkeypatch, events, case, steps
):
    from waterfall._cluster import tasks

    for step in steps:
        monkeypatch.setattr(tasks, step, dying_once(step, tmp_path / f"killed in {step}"))
    assert_same(on_spark, tmp_path, case, ["by hash"], seed=4)
    assert len(list(tmp_path.glob("killed in *"))) == len(steps)
    assert len(events("ExecutorRemoved")) == len(steps)


def dying_once(step, marker):
    """The step, whose first task to have done its work kills its own executor before it reports."""

    def run(*arguments):
        import os
        import signal
        from pathlib import Path

        from waterfall._cluster import tasks

        for batch in getattr(tasks, step)(*arguments):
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


def test_an_attempt_that_is_cut_short_leaves_the_work_of_a_whole_one(
    on_spark, tmp_path, monkeypatch
):
    from waterfall._cluster import tasks

    for step in ["find_repeats", "split", "write"]:
        monkeypatch.setattr(tasks, step, again_on_half(step, tmp_path / f"cut in {step}"))
    assert_same(on_spark, tmp_path, "sums", ["by hash"], seed=5)
    assert len(list(tmp_path.glob("cut in *"))) == 3


def again_on_half(step, marker):
    """The step, and then a second attempt whose rows stop halfway, as a speculative one's can."""

    def run(*arguments):
        import contextlib

        import pyarrow as pa

        import waterfall
        from waterfall._cluster import tasks

        *fixed, batches = arguments
        batches = list(batches)
        yield from getattr(tasks, step)(*fixed, iter(batches))
        if batches:
            rows = pa.Table.from_batches(batches)
            half = rows.slice(0, len(rows) // 2).to_batches()
            with contextlib.suppress(waterfall.InternalError):
                list(getattr(tasks, step)(*fixed, iter(half)))
            marker.touch()

    return run


def test_columns_of_every_type_read_as_on_one_machine(on_spark, tmp_path):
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
    found = on_spark(table, tmp_path / "t", **keywords)
    assert stored.counts(found) == stored.counts(expected)
    assert stored.counts(found)["records"] == 2
    assert stored.values(tmp_path / "t", 3) == stored.values(tmp_path / "alone", 3)
