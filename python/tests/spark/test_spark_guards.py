"""What the Spark job refuses, and how it bears a table with a crowd."""

import itertools
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pyarrow as pa
import pytest
import stored

import waterfall

pytestmark = stored.MARKS

TERMS = {"id": "user", "no_dp": True}


def prepare(frame, folder, order_by="line", **keywords):
    keywords = {"role": "publisher", **TERMS, **keywords}
    return waterfall.spark.prepare(frame, folder, order_by=order_by, **keywords)


def people(spark, line="id", count=40):
    return spark.range(count, numPartitions=2).selectExpr(f"{line} as line", "'u' || id as user")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("id % 39", 'line 0, column "line": two rows have this number'),
        ("id div 2", 'line 0, column "line": two rows have this number'),
        ("nullif(id, 7)", "a whole number from 0 up"),
        ("id - 1", "a whole number from 0 up"),
        ("id / 1", "a column of integers, and not one of double"),
    ],
)
def test_the_order_must_be_told_by_different_whole_numbers(spark, tmp_path, line, words):
    assert words in stored.refusal(lambda: prepare(people(spark, line), tmp_path / "t"))[1]
    assert not list(tmp_path.iterdir())


def test_numbers_may_take_63_bits(spark, tmp_path):
    frame = people(spark, "9223372036854775807 - id").selectExpr(
        "line", "'u' || line % 2 as user", "'d' || line % 4 as device"
    )
    found = prepare(frame, tmp_path / "t", id=["user", "device"]).to_dict()
    assert found["records"] == 2
    assert f'line {2**63 - 38}, column "device": this is dropped' in found["warnings"][0]


def test_misuse_is_refused_before_any_work(spark, tmp_path, events):
    frame = people(spark)
    (tmp_path / "full").mkdir()
    (tmp_path / "full" / "file").touch()
    for call, words in [
        (lambda: prepare(frame, tmp_path / "t", order_by="row"), "no such column to order"),
        (lambda: prepare(frame, tmp_path / "full"), "it exists already"),
        (lambda: prepare(frame, "s3://bucket/t"), "and not a URL"),
        (lambda: prepare(frame, tmp_path / "t", duplicates="keep"), "`prf` oprf"),
        (lambda: prepare(frame, tmp_path / "t", ledger="l"), "not a keyword"),
        (lambda: prepare(pa.table({"line": [1]}), tmp_path / "t"), "must be a Spark DataFrame"),
    ]:
        assert words in stored.refusal(call)[1]
    assert [path.name for path in tmp_path.iterdir()] == ["full"]
    assert events("JobStart") == []


def changing(spark, folder, amount):
    """A frame of two partitions, whose amounts depend on how often it has been evaluated."""

    def rows(batches):
        for batch in batches:
            [partition] = batch.column(0).to_pylist()
            time = len(list(folder.glob(f"evaluated-{partition}-*")))
            (folder / f"evaluated-{partition}-{time}").touch()
            cells = {"line": partition, "user": "u", "amount": amount(partition, time)}
            yield pa.RecordBatch.from_pylist([cells])

    schema = "line long, user string, amount string"
    return spark.range(2, numPartitions=2).mapInArrow(rows, schema)


def test_a_frame_is_evaluated_once(spark, tmp_path):
    frame = changing(spark, tmp_path, lambda partition, time: str(1 + 100 * time))
    prepare(frame, tmp_path / "t", publisher_sum="amount")
    assert len(list(tmp_path.glob("evaluated-*"))) == 2
    assert stored.words(*stored.parts(tmp_path / "t", 2)) == [200]


def test_a_frame_that_must_be_read_twice_may_not_contradict_itself(spark, tmp_path):
    for case, (second, words) in enumerate(
        [("2.5", "the decimal mark differs"), ("$2,5", "not the same the second time")]
    ):
        amounts = [["1.250", "1.250"], ["2,5", second]]
        folder = tmp_path / str(case)
        folder.mkdir()
        frame = changing(spark, folder, lambda partition, time, of=amounts: of[partition][time])
        with pytest.raises(waterfall.InputError, match=words):
            prepare(frame, folder / "t", publisher_sum="amount")


def test_a_table_serves_one_run(spark, tmp_path):
    other = pa.table({"user": ["u1", "u2", "stranger"]})

    def run(folder):
        try:
            return waterfall.run(folder, other, **TERMS).to_dict()["levels"][0]["matched"]
        except waterfall.BudgetSpentError:
            return "refused"

    prepare(people(spark), tmp_path / "in turn")
    assert (tmp_path / "in turn").stat().st_mode & 0o077 == 0
    assert [run(tmp_path / "in turn") for _ in range(2)] == [2, "refused"]
    prepare(people(spark), tmp_path / "at once", pad_to=100_000)
    with ThreadPoolExecutor(2) as pool:
        assert set(pool.map(run, [tmp_path / "at once"] * 2)) == {2, "refused"}


def test_an_identifier_on_millions_of_rows_sinks_neither_a_task_nor_the_driver(
    spark, tmp_path, events
):
    """One email is on two million rows, each with a device of its own. All rows have one phone."""
    crowd, others = 2_000_000, 20_000
    frame = spark.range(crowd + others, numPartitions=4).selectExpr(
        "id as line",
        f"if(id < {others}, 'u' || id, 'everyone') as user",
        "'shop' as store",
        "'d' || id as device",
        "1 as amount",
    )
    setting = "spark.sql.execution.arrow.maxRecordsPerBatch"
    usual = spark.conf.get(setting)
    spark.conf.unset(setting)
    try:
        keywords = {"id": ["user", "store", "device"], "publisher_sum": "amount"}
        found = prepare(frame, tmp_path / "t", **keywords).to_dict()
    finally:
        spark.conf.set(setting, usual)

    assert found["records"] == found["records_sharing"] == others + 1
    assert found["identifiers_displaced"] == crowd - 1
    assert any(f"on {crowd + others} rows" in warning for warning in found["warnings"])
    totals = itertools.chain.from_iterable(map(stored.words, stored.parts(tmp_path / "t", 4)))
    assert sorted(totals) == [100] * others + [100 * crowd]

    tasks = events("TaskEnd")
    assert all(task["Task End Reason"]["Reason"] == "Success" for task in tasks)
    # Spark's own account of a task takes a few kilobytes. The rows take over 200 MB.
    assert sum(task["Task Metrics"]["Result Size"] for task in tasks) < 1_500_000
    peaks = list(peaks_of_workers(spark.sparkContext._gateway.proc.pid))
    assert peaks and max(peaks) < 500_000_000


def peaks_of_workers(process):
    """The most memory that each Python process below this one has held."""
    for path in Path(f"/proc/{process}/task").glob("*/children"):
        for child in path.read_text().split():
            if b"pyspark.daemon" in Path(f"/proc/{child}/cmdline").read_bytes():
                status = Path(f"/proc/{child}/status").read_text()
                yield 1024 * int(status.split("VmHWM:")[1].split()[0])
            yield from peaks_of_workers(child)
