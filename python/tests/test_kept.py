"""Periods as Python's values, and results that a ledger has kept."""

from datetime import date, datetime, timedelta, timezone

import pyarrow as pa
import pytest

import waterfall

pytestmark = pytest.mark.filterwarnings("ignore::waterfall.WaterfallWarning")

TOUCHES = pa.table({"user": ["ana"], "time": ["2026-02-27T09:00Z"], "campaign": ["spring"]})
ORDERS = pa.table({"user": ["ana"] * 2, "time": ["2026-02-28T23:30Z", "2026-03-01T09:00Z"]})
TERMS = {"id": "user", "time": "time", "campaign": "campaign", "attribute": "last-touch"}
EAST = timezone(timedelta(hours=1))


def run(**keywords):
    return waterfall.run(TOUCHES, ORDERS, **TERMS, window="7d", **keywords)


@pytest.mark.parametrize(
    ("period", "conversions"),
    [
        ("2026-03", 1),
        (date(2026, 2, 28), 1),
        ((date(2026, 2, 28), date(2026, 3, 1)), 2),
        ((datetime(2026, 3, 1, tzinfo=EAST), datetime(2026, 4, 1, tzinfo=EAST)), 2),
    ],
)
def test_a_period_is_text_a_date_or_a_pair(period, conversions):
    assert run(period=period, no_dp=True).to_dict()["conversions"] == conversions


def test_a_private_run_on_no_orders_is_refused_before_its_charge():
    with pytest.raises(waterfall.InputError, match="outside the `period`") as raised:
        run(period="2026-04")
    assert not raised.value.charged


def test_a_ledger_gives_a_result_again_as_the_run_did(tmp_path, command):
    def files(name):
        return {"report": tmp_path / f"{name}.html", "csv": tmp_path / f"{name}.csv"}

    ledger = tmp_path / "our.ledger"
    first = run(ledger=ledger, epsilon=9, delta=1e-3, campaigns=["spring"], **files("first"))
    again = waterfall.ledger(ledger, result=1, **files("again"))
    assert (again.to_dict(), repr(again)) == (first.to_dict(), repr(first))
    assert (again.to_html(), list(again.campaigns)) == (first.to_html(), list(first.campaigns))
    for one, other in zip(files("first").values(), files("again").values(), strict=True):
        assert one.read_bytes() == other.read_bytes()
    assert command("ledger", ledger, "--result", 1)["campaigns"] == first.to_dict()["campaigns"]

    with pytest.raises(waterfall.UsageError, match="there is no run 2"):
        waterfall.ledger(ledger, result=2)
    with pytest.raises(waterfall.UsageError, match="need `result`"):
        waterfall.ledger(ledger, **files("none"))
