import json
import os
import sys

import duckdb_engine
import pytest

import waterfall

PARTITIONINGS = {
    "one, backwards": lambda frame: frame.orderBy(frame.line.desc()).coalesce(1),
    "by hash": lambda frame: frame.repartition(5, "line"),
    "by range": lambda frame: frame.repartitionByRange(3, "line"),
}


@pytest.fixture(scope="session")
def event_log(tmp_path_factory):
    return tmp_path_factory.mktemp("events")


@pytest.fixture(scope="session")
def spark(event_log, tmp_path_factory):
    """A cluster of two executors, each a process of its own."""
    from pyspark.sql import SparkSession

    os.environ["SPARK_SCALA_VERSION"] = "2.13"
    os.environ["SPARK_LOCAL_IP"] = "127.0.0.1"
    os.environ["SPARK_WORKER_DIR"] = str(tmp_path_factory.mktemp("workers"))
    os.environ["PYSPARK_PYTHON"] = sys.executable
    settings = {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.log.level": "ERROR",
        "spark.local.dir": str(tmp_path_factory.mktemp("disks")),
        "spark.eventLog.enabled": "true",
        "spark.eventLog.dir": event_log.as_uri(),
        "spark.eventLog.compress": "false",
        "spark.eventLog.rolling.enabled": "false",
        "spark.sql.shuffle.partitions": "3",
        # Small tables then take the joins that large ones do, and a record's rows cross batches.
        "spark.sql.autoBroadcastJoinThreshold": "-1",
        "spark.sql.adaptive.coalescePartitions.enabled": "false",
        "spark.sql.execution.arrow.maxRecordsPerBatch": "250",
    }
    builder = SparkSession.builder.master("local-cluster[2,1,1024]")
    session = builder.config(map=settings).getOrCreate()
    yield session
    session.stop()


@pytest.fixture
def on_spark(spark):
    """Prepares an Arrow table that has a column `line`."""

    def prepare(table, folder, partitioning="by hash", **keywords):
        frame = PARTITIONINGS[partitioning](spark.createDataFrame(table))
        return waterfall.spark.prepare(frame, folder, order_by="line", **keywords)

    return prepare


@pytest.fixture(params=["duckdb", pytest.param("spark", marks=pytest.mark.spark)])
def on_cluster(request):
    """As `on_spark`, on each engine."""
    return (
        duckdb_engine.prepare if request.param == "duckdb" else request.getfixturevalue("on_spark")
    )


@pytest.fixture
def logged(spark, event_log):
    """Gives the bytes that Spark has added to its event log during this test."""

    def whole():
        spark.sparkContext._jsc.sc().listenerBus().waitUntilEmpty()
        [path] = event_log.glob("app-*")
        return path.read_bytes()

    start = whole().rfind(b"\n") + 1
    return lambda: whole()[start:]


@pytest.fixture
def events(logged):
    """Gives this test's events of one kind."""

    def of_kind(kind):
        events = map(json.loads, logged().split(b"\n")[:-1])
        return [event for event in events if event["Event"] == f"SparkListener{kind}"]

    return of_kind


@pytest.fixture
def broadcasts(spark, monkeypatch):
    """Each value that the driver broadcasts, with its handle."""
    made = []
    broadcast = spark.sparkContext.broadcast

    def recording(value):
        made.append((value, broadcast(value)))
        return made[-1][1]

    monkeypatch.setattr(spark.sparkContext, "broadcast", recording)
    return made
