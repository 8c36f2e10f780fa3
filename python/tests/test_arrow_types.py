"""Arrow data of every type reads as the same data in a Parquet file does."""

import hashlib
import math
import uuid
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
import pytest

import waterfall

pytestmark = pytest.mark.filterwarnings("ignore::waterfall.WaterfallWarning")

LONG = "a cell that is too long to be inside its view"
DIGEST = hashlib.sha256(b"bo").digest()
UUID = uuid.UUID("f47ac10b-58cc-4372-a567-0e02b2c3d479")
MOMENT = datetime(2025, 3, 1, 14, 5, 9, tzinfo=timezone.utc)
DECIMALS = [Decimal("7.000"), None, Decimal("-0.050"), Decimal("1234.560")]


def integers(kind):
    is_signed = pa.types.is_signed_integer(kind)
    most = 2 ** (kind.bit_width - is_signed) - 1
    numbers = [most, 17, -most - 1 if is_signed else 18]
    return pa.array([*numbers, None], kind), list(map(str, numbers))


def named(cases):
    return {str(array.type): (array, texts) for array, texts in cases}


# Each array, with the texts of its cells that can be identifiers.
READABLE = named(
    [
        *(integers(getattr(pa, f"{u}int{bits}")()) for u in ("", "u") for bits in (8, 16, 32, 64)),
        *(
            (pa.array([12.5, None, math.nan, 7.0, 0.1], kind), ["12.5", "7", "0.1"])
            for kind in (pa.float16(), pa.float32(), pa.float64())
        ),
        *(
            (pa.array(DECIMALS, kind(9, 3)), ["7", "-0.05", "1234.56"])
            for kind in (pa.decimal32, pa.decimal64, pa.decimal128, pa.decimal256)
        ),
        (pa.array([Decimal(10**70 + 1)], pa.decimal256(76, 0)), [str(10**70 + 1)]),
        *(
            (pa.array(["zoë", None, "", LONG], kind), ["zoë", LONG])
            for kind in (pa.string(), pa.large_string(), pa.string_view())
        ),
        *(
            (pa.array([b"ana", None, DIGEST], kind), ["ana", DIGEST.hex()])
            for kind in (pa.binary(), pa.large_binary(), pa.binary_view())
        ),
        (pa.array([None, DIGEST], pa.binary(32)), [DIGEST.hex()]),
        (pa.array([None, UUID.bytes], pa.uuid()), [str(UUID)]),
        (pa.array(["bo", None, "ana", "bo"]).dictionary_encode(), ["ana", "bo"]),
        (
            pa.DictionaryArray.from_arrays(pa.array([1, None, 0], pa.uint8()), [25, 37]),
            ["25", "37"],
        ),
        *(
            (
                pa.array([date(1969, 12, 31), None, MOMENT.date()], kind),
                ["1969-12-31", "2025-03-01"],
            )
            for kind in (pa.date32(), pa.date64())
        ),
        *(
            (pa.array([MOMENT, None], pa.timestamp(unit, zone)), ["2025-03-01 14:05:09"])
            for unit in ("s", "ms", "us", "ns")
            for zone in (None, "UTC", "America/New_York", "+05:30")
        ),
    ]
)
OTHERS = {
    "booleans": pa.array([True, None, False]),
    "nulls": pa.nulls(3),
    "amounts as text": pa.array(["1.234,50", "7,25", None]),
    "infinity": pa.array([1.0, math.inf]),
    "doubles that lost digits": pa.array([2.0**53 + 2, 12345678901234567890.0]),
    "floats that lost digits": pa.array([14155550123.0, 16777218.0], pa.float32()),
    "halves that lost digits": pa.array([4097.0], pa.float16()),
    "seconds as doubles": pa.array([MOMENT.timestamp() + 0.5]),
    "seconds as floats": pa.array([MOMENT.timestamp()], pa.float32()),
    "before 1970": pa.array([-1], pa.timestamp("ns", "UTC")),
    "out of range": pa.array([2**62], pa.timestamp("ms")),
    "bytes that are no text": pa.array([b"\xff\xfe\x00"]),
    "a list": pa.array([["ana"], None, []]),
    "a large list": pa.array([["ana"]], pa.large_list(pa.string())),
    "a fixed list": pa.array([[1, 2]], pa.list_(pa.int8(), 2)),
    "a map": pa.array([[("a", 1)]], pa.map_(pa.string(), pa.int8())),
    "a struct": pa.array([{"inner": 1}]),
    "a time of day": pa.array([time(14, 5)]),
    "json": pa.array(["{}"], pa.json_()),
}
EVERY = {**{name: array for name, (array, _) in READABLE.items()}, **OTHERS}
AS_TIME = {"id": "who", "time": "x", "attribute": "last-touch", "campaign": "who", "window": "1d"}
USES = [
    {"id": "x:text"},
    {"id": "x:phone", "region": "US"},
    {"id": "who", "sum": "x", "decimals": 3},
    {"id": "who", "where": "x=true,7,ana"},
    AS_TIME,
    {**AS_TIME, "timezone": "Asia/Tokyo"},
]


def outcome(table, name, **terms):
    """All that `check` says, in words that do not depend on where the table came from."""
    try:
        found = waterfall.check(table, **terms).to_dict()
    except waterfall.InputError as error:
        return str(error).replace(name, "")
    return str({**found, "format": None}).replace(name, "")


def assert_reads_as_parquet(table, path, **terms):
    pq.write_table(table, path)
    assert outcome(table, "the table", **terms) == outcome(path, str(path), **terms), terms


def assert_has_texts(table, texts, column="x"):
    ours = waterfall.check(table, id=f"{column}:text").to_dict()
    assert ours["records"] == len(texts)
    result = waterfall.run(table, pa.table({column: texts}), id=f"{column}:text", no_dp=True)
    assert result.to_dict()["total"]["matched"] == len(texts)


@pytest.mark.parametrize("array", EVERY.values(), ids=EVERY)
def test_a_type_reads_as_in_parquet(array, tmp_path):
    table = pa.table({"who": [f"p{row}" for row in range(len(array))], "x": array})
    for terms in USES:
        assert_reads_as_parquet(table, tmp_path / "t.parquet", **terms)


@pytest.mark.parametrize(("array", "texts"), READABLE.values(), ids=READABLE)
def test_a_slice_of_a_type_has_the_expected_cells(array, texts):
    padded = pa.concat_arrays([pa.nulls(3, array.type), array, pa.nulls(1, array.type)])
    assert_has_texts(pa.table({"x": padded.slice(3, len(array))}), texts)


def test_a_float_that_lost_digits_is_refused_as_an_identifier():
    with pytest.raises(waterfall.InputError, match="digits"):
        waterfall.check(pa.table({"x": OTHERS["doubles that lost digits"]}), id="x")


def test_types_that_parquet_lacks_read_as_their_values():
    runs = pc.run_end_encode(pa.array(["cy", "ana", "ana", None, "bo"]))
    assert_has_texts(pa.table({"x": runs.slice(2)}), ["ana", "bo"])
    with_null_value = pa.DictionaryArray.from_arrays([0, 1], pa.array(["ana", None]))
    assert_has_texts(pa.table({"x": with_null_value}), ["ana"])


def test_a_duration_is_refused_since_its_number_has_a_unit():
    table = pa.table({"who": ["ana"], "x": [timedelta(seconds=3)]})
    with pytest.raises(waterfall.InputError, match='column "x": its type is not'):
        waterfall.check(table, id="who", sum="x")


def test_a_null_struct_hides_its_fields():
    inner = pa.StructArray.from_arrays([["cy", "ana", "hidden", "bo"]], ["id"])
    outer = pa.StructArray.from_arrays(
        [inner], ["user"], mask=pa.array([False, False, True, False])
    )
    assert_has_texts(pa.table({"x": outer.slice(1)}), ["ana", "bo"], "x.user.id")


@pytest.mark.parametrize(
    "terms",
    [{"id": f"#{number}"} for number in range(1, 9)]
    + [{"id": str(number), "no_header": True} for number in (1, 6)]
    + [{"id": name} for name in ("user.ID", "user", "twice", "padded", "missing")],
    ids=str,
)
def test_columns_have_the_names_and_numbers_that_parquet_gives_them(terms, tmp_path):
    columns = [[{"id": "u1", "tags": ["a"]}], [[{"a": 1, "b": 2}]], ["x1"], ["x2"], ["p1"]]
    table = pa.table(columns, names=["user", "items", "twice", "twice", " padded "])
    assert_reads_as_parquet(table, tmp_path / "t.parquet", **terms)


def test_a_decimal_mark_applies_to_text_alone():
    table = pa.table({"who": ["ana"], "text": ["1,250"], "number": [1.25]})
    terms = {"id": "who", "sum": ["text", "number"], "decimal_mark": "comma"}
    sums = waterfall.check(table, **terms).to_dict()["sums"]
    assert [total["total"] for total in sums.values()] == ["1.25", "1.25"]
