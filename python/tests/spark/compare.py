"""Tables that a cluster and one machine both prepare, and the comparison of the two."""

import random
from decimal import Decimal

import pyarrow as pa
import stored

import dirty
import waterfall

LIFT = {**dirty.IDENTIFIERS, "sum": ["amount"], "time": "time", "lift": "arm"}
SHARES = {**dirty.IDENTIFIERS, "share": ["amount:last", "line:first"]}
CASES = {
    "sums": ("advertiser", dirty.SUMS),
    "keys": ("advertiser", {**dirty.SUMS, "person": "account", "order_id": "order"}),
    "several": ("advertiser", dirty.SEVERAL),
    "touches": ("publisher", dirty.CAMPAIGNS),
    "orders": ("advertiser", {**dirty.CAMPAIGNS, "order_id": "order", "max_orders": 2}),
    "lift": ("publisher", LIFT),
    "shares": ("advertiser", {**SHARES, "order_id": "order"}),
}


def tables(seed, chained_rows):
    """The shared dirty tables, with chains of identifiers, orders of several lines, keys and arms."""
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
    accounts = [rng.choice([None, rng.randrange(100)]) for _ in orders]
    advertiser = advertiser.append_column("order", [orders]).append_column("account", [accounts])
    return {"publisher": sides[0], "advertiser": advertiser}


def answer(sides, terms, folder):
    out = {"out": folder} if "share" in terms else {}
    result = waterfall.run(sides["publisher"], sides["advertiser"], **terms, **out)
    return dirty.answer(result)


def assert_same(on_cluster, folder, case, partitionings, seed=3):
    role, terms = CASES[case]
    sides = tables(seed, 120)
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
    levels = 8 if case == "several" else 3
    values = stored.values(alone, levels)
    assert len(set(values)) > 10
    assert answer({**files, role: alone}, terms, folder / "shares-of-prepared") == expected

    for partitioning in partitionings:
        target = folder / partitioning
        assert stored.counts(on_cluster(table, target, partitioning, **own_terms)) == found
        assert stored.values(target, levels) == values
        assert stored.histogram(target) == stored.histogram(alone)
        assert answer({**files, role: target}, terms, folder / f"{partitioning}.out") == expected
    assert not list(folder.glob(".*draft*"))


def small(**columns):
    rows = len(next(iter(columns.values())))
    return pa.table({"line": range(1, rows + 1), **columns})


def users(count):
    return [f"u{number}" for number in range(count)]
