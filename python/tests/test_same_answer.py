"""On dirty tables, every way of giving a table gives the answer that its file does."""

import duckdb
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import dirty
import waterfall

pytestmark = pytest.mark.filterwarnings("ignore::waterfall.WaterfallWarning")


def in_small_batches(table):
    return pa.RecordBatchReader.from_batches(table.schema, iter(table.to_batches(7)))


FRAMES = {
    "pyarrow": lambda table: table,
    "batches": in_small_batches,
    "pandas": lambda table: table.to_pandas(),
    "polars": pl.from_arrow,
    "duckdb": duckdb.from_arrow,
}


@pytest.fixture(params=[1, 2])
def tables(request):
    return dirty.tables(request.param)


@pytest.fixture
def files(tables, tmp_path):
    return [dirty.write_csv(rows, tmp_path / f"{side}.csv") for side, rows in enumerate(tables)]


def test_the_tables_are_dirty(files):
    found = waterfall.check(files[1], **dirty.SUMS).to_dict()
    assert found["rows_merged"] > 100
    assert found["rows_without_identifier"] > 0
    assert found["identifiers_displaced"] > 0
    assert found["records_sharing"] > 0


@pytest.mark.parametrize("terms", dirty.TERMS.values(), ids=dirty.TERMS)
def test_frames_give_the_answer_of_files(tables, files, terms):
    expected = dirty.answer(waterfall.run(*files, **terms))
    assert all(level["matched"] > 0 for level in expected["levels"])
    assert float(expected["sums"]["amount"]) > 0
    for name, frame in FRAMES.items():
        frames = [frame(dirty.as_arrow(rows)) for rows in tables]
        assert dirty.answer(waterfall.run(*frames, **terms)) == expected, name


@pytest.mark.parametrize("terms", dirty.TERMS.values(), ids=dirty.TERMS)
def test_frames_check_as_parquet_does(tables, terms, tmp_path):
    # Only a campaign report's terms say which columns the publisher's table has.
    for rows in tables if "attribute" in terms else tables[1:]:
        table = dirty.as_arrow(rows)
        pq.write_table(table, tmp_path / "t.parquet")
        expected = waterfall.check(tmp_path / "t.parquet", **terms).to_dict()
        expected["format"] = "Arrow data"
        expected["warnings"] = [
            warning.replace(str(tmp_path / "t.parquet"), "the table")
            for warning in expected["warnings"]
        ]
        for name, frame in FRAMES.items():
            assert waterfall.check(frame(table), **terms).to_dict() == expected, name


@pytest.mark.parametrize("terms", dirty.TERMS.values(), ids=dirty.TERMS)
@pytest.mark.parametrize(("side", "role"), [(0, "publisher"), (1, "advertiser")])
def test_a_prepared_table_gives_the_answer_of_its_file_once(
    tables, files, terms, side, role, tmp_path
):
    expected = dirty.answer(waterfall.run(*files, **terms))
    frame = dirty.as_arrow(tables[side]).to_pandas()
    for name, table in {"file": files[side], "frame": frame}.items():
        inputs = list(files)
        inputs[side] = waterfall.prepare(table, tmp_path / name, role=role, pad_to=700, **terms)
        assert inputs[side].to_dict()["rows"] == len(frame)
        assert dirty.answer(waterfall.run(*inputs, **terms)) == expected, name
    with pytest.raises(waterfall.BudgetSpentError):
        waterfall.run(*inputs, **terms)
