"""A period leaves out the same rows on a cluster as on one machine."""

import pytest
import stored
from compare import small, users

import waterfall

pytestmark = stored.WITHOUT_WARNINGS

TERMS = {
    "role": "advertiser",
    "id": "user",
    "time": "time",
    "attribute": "last-touch",
    "window": "7d",
    "order_id": "order",
}


def orders():
    """Each has three lines far apart. Those of two people in three start in February."""
    people = users(30)
    starts = ["2026-02-28T23:59:59Z"] * 20 + ["2026-03-01T00:00:00Z"] * 10
    return small(
        user=people * 3,
        order=[f"#{person}" for person in people] * 3,
        time=[None] * 30 + starts + ["2026-03-01T00:00:01Z"] * 30,
    )


def test_an_order_is_taken_or_left_whole_though_its_lines_are_in_several_partitions(
    on_cluster, tmp_path
):
    terms = {**TERMS, "period": "2026-03", "no_dp": True}
    alone = stored.counts(waterfall.prepare(orders(), tmp_path / "alone", **terms))
    assert (alone["rows"], alone["rows_outside_period"], alone["records"]) == (30, 60, 10)
    assert stored.counts(on_cluster(orders(), tmp_path / "cluster", "by range", **terms)) == alone


def test_a_private_table_that_the_period_empties_is_refused(on_cluster, tmp_path):
    with pytest.raises(waterfall.InputError, match=r"outside the `period`.*only noise"):
        on_cluster(orders(), tmp_path / "cluster", "by range", **TERMS, period="2026-05")
    assert not list(tmp_path.iterdir())
