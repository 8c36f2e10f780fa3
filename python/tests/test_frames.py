"""What each library's tables need beyond Arrow's types."""

import io
import traceback
import weakref

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import waterfall

pytestmark = pytest.mark.filterwarnings("ignore::waterfall.WaterfallWarning")

SECRET = "ana@secret.net"
SCHEMA = pa.schema([("user", pa.string())])


def matched(publisher, advertiser, **terms):
    return waterfall.run(publisher, advertiser, no_dp=True, **terms).to_dict()["total"]["matched"]


def users(*names):
    return pa.table({"user": names})


def refusal(table, **terms):
    """All that Python would print."""
    with pytest.raises(waterfall.InputError) as caught:
        waterfall.check(table, **terms)
    return "".join(traceback.format_exception(caught.value))


@pytest.mark.parametrize(
    "index",
    [
        pd.Index(["101", "102"], name="user"),
        pd.RangeIndex(101, 103, name="user"),
        pd.MultiIndex.from_tuples([("a", 101), ("b", 102)], names=[None, "user"]),
    ],
    ids=["plain", "range", "levels"],
)
def test_a_named_pandas_index_is_a_column(index):
    assert matched(pd.DataFrame({"other": [1, 2]}, index), users("102", "103"), id="user") == 1


def test_a_pandas_column_is_read_rather_than_an_index_of_its_name():
    frame = pd.DataFrame({"user": ["ana"]}, pd.Index(["bo"], name="user"))
    assert matched(frame, users("ana"), id="user") == 1


def test_whole_numbers_that_pandas_made_floats_still_match():
    frame = pd.DataFrame({"user": [101, None, 102]})
    assert frame["user"].dtype == float
    assert matched(frame, users("101", "102"), id="user") == 2


def test_pandas_own_missing_values_are_empty():
    frame = pd.DataFrame(
        {
            "user": pd.Categorical(["ana", None, "bo", "cy"]),
            "amount": pd.array([5, 7, pd.NA, 1], "Int64"),
        }
    )
    found = waterfall.check(frame.iloc[:3], id="user", sum="amount").to_dict()
    assert (found["records"], found["sums"]["amount"]["total"]) == (2, "5.00")


def test_a_pandas_column_of_mixed_types_matters_only_if_it_is_read():
    frame = pd.DataFrame({"user": ["ana", "bo"], "note": [7, SECRET], "currency": [1, "USD"]})
    assert matched(frame, users("ana"), id="user") == 1
    said = refusal(frame, id="note")
    assert 'column "note": its values are not all text' in said
    assert SECRET not in said


def test_a_pandas_period_is_not_read_as_its_ordinal():
    frame = pd.DataFrame({"user": pd.period_range("2025-01", periods=2, freq="M")})
    assert "its type is not" in refusal(frame, id="user")


def test_polars_own_types():
    frame = pl.DataFrame(
        {
            "user": pl.Series(["ana", "bo", None], dtype=pl.Categorical),
            "kind": pl.Series(["x1", "x2", "x1"], dtype=pl.Enum(["x1", "x2"])),
            "nothing": [None, None, None],
            "nested": [{"empty": [], "nothing": None}] * 3,
            "wide": pl.Series([2**100, 25, None], dtype=pl.Int128),
        }
    )
    assert matched(frame, users("bo"), id="user") == 1
    assert matched(frame, users("x2"), id="user", publisher_column={"user": "kind"}) == 1
    assert matched(pl.concat([frame[1:], frame], rechunk=False), users("ana"), id="user") == 1
    assert matched(frame, users("25"), id="user", publisher_column={"user": "wide"}) == 1


def test_two_queries_on_one_connection_are_both_read_whole():
    connection = duckdb.connect()
    connection.execute("set streaming_buffer_size = '100kB'")
    query = "select 'u' || (range % 50 + {}) as user, 1 as amount from range(300000)"
    tables = [connection.sql(query.format(start)) for start in (0, 25)]
    result = waterfall.run(*tables, id="user", sum="amount", no_dp=True).to_dict()
    assert (result["total"]["matched"], result["sums"]["amount"]) == (25, "150000.00")


def test_a_stream_is_read_one_batch_at_a_time():
    alive = weakref.WeakSet()
    most = 0

    class Owner(bytearray):
        __hash__ = object.__hash__

    def batches():
        nonlocal most
        for number in range(100, 150):
            owner = Owner(number.to_bytes(8, "little"))
            alive.add(owner)
            most = max(most, len(alive))
            column = pa.Array.from_buffers(pa.int64(), 1, [None, pa.py_buffer(owner)])
            yield pa.record_batch({"user": column})

    stream = pa.RecordBatchReader.from_batches(pa.schema([("user", pa.int64())]), batches())
    assert waterfall.check(stream, id="user").to_dict()["records"] == 50
    assert most <= 2


def test_lines_count_across_batches():
    table = pa.table({"user": ["ana", "bo", "cy"], "amount": ["1", "2", "much"]})
    said = refusal(table.to_reader(2), id="user", sum="amount")
    assert 'the table, line 3, column "amount"' in said


def test_a_stream_that_fails_is_no_shorter_table():
    def batches():
        yield pa.record_batch({"user": ["bo"]})
        raise ValueError(SECRET)

    said = refusal(pa.RecordBatchReader.from_batches(SCHEMA, batches()), id="user")
    assert "the library that makes these rows failed" in said
    assert SECRET not in said


def test_a_stream_that_cannot_start_is_not_quoted():
    class Broken:
        def __arrow_c_stream__(self, requested_schema=None):
            raise OSError(SECRET)

    said = refusal(Broken(), id="user")
    assert "raised OSError" in said
    assert SECRET not in said


def test_a_stream_that_was_read_before_is_warned_of():
    stream = users("ana").to_reader()
    assert waterfall.check(stream, id="user").warnings == ()
    assert "no rows" in waterfall.check(stream, id="user").warnings[0]


def test_damaged_data_is_an_error_and_prints_no_panic(capfd):
    column = pa.DictionaryArray.from_arrays([0, 9], [SECRET], safe=False)
    said = refusal(pa.table({"user": column}), id="user")
    assert "this Arrow data is damaged" in said
    assert capfd.readouterr() == ("", "")


def test_a_column_is_not_a_table():
    assert "not a table of named columns" in refusal(pa.chunked_array([["ana"]]), id="user")


@pytest.mark.parametrize("table", [None, 3, [{"user": "ana"}], io.StringIO("user\nana\n")])
def test_anything_else_is_refused(table):
    with pytest.raises(waterfall.UsageError, match="must be a path, or a table"):
        waterfall.check(table, id="user")
