"""Seeded tables that are as dirty as real ones, for tests that compare two ways of reading them.

People repeat, have several identifiers of a kind, share some with others, and write them in
several ways. A table is a list of dicts, in file order, with that order in the column `line`.
"""

import csv
import hashlib
import random
from datetime import datetime, timedelta, timezone
from decimal import Decimal

import pyarrow as pa

IDENTIFIERS = {"id": ["email", "phone", "device"], "region": "US", "no_dp": True}
SUMS = {**IDENTIFIERS, "sum": ["amount"], "count": True, "clip": {"amount": 400}}
SEVERAL = {**SUMS, "per_person": {"email": 2, "device": (3, 1)}}
CAMPAIGNS = {
    **IDENTIFIERS,
    "sum": ["amount"],
    "time": "time",
    "campaign": "campaign",
    "click": "click",
    "attribute": "last-touch",
    "window": "7d",
}
TERMS = {"sums": SUMS, "several": SEVERAL, "campaigns": CAMPAIGNS}

TYPES = {
    "line": pa.int64(),
    "email": pa.string(),
    "phone": pa.string(),
    "device": pa.string(),
    "time": pa.timestamp("us", "UTC"),
    "campaign": pa.string(),
    "click": pa.bool_(),
    "amount": pa.decimal128(12, 2),
}
START = datetime(2025, 3, 1, tzinfo=timezone.utc)


def tables(seed, people=300):
    """The publisher's touches and the advertiser's orders. About half of each side's people match."""
    rng = random.Random(seed)
    touches = _rows(rng, range(people), people)
    for row in touches:
        row["campaign"] = rng.choice(["spring", "summer", "autumn", "winter"])
        row["click"] = rng.random() < 0.2
    orders = _rows(rng, range(people // 2, people * 3 // 2), people)
    for row in orders:
        cents = rng.randrange(-2_000, 30_000)
        row["amount"] = None if rng.random() < 0.03 else Decimal(cents).scaleb(-2)
    return touches, orders


def as_arrow(rows):
    return pa.Table.from_pylist(rows, pa.schema([(name, TYPES[name]) for name in rows[0]]))


def write_csv(rows, path):
    with open(path, "w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    return path


def answer(result):
    """What a run has found, without what depends on how its tables came."""
    found = result.to_dict()
    fields = ["levels", "total", "sums", "clipped", "campaigns", "conversions", "lift"]
    return {field: found[field] for field in fields if field in found}


def _rows(rng, persons, people):
    rows = [
        _row(rng, person, people)
        for person in persons
        for _ in range(rng.choice([1, 1, 1, 2, 3, 7]))
    ]
    rng.shuffle(rows)
    return [{"line": line, **row} for line, row in enumerate(rows, 1)]


def _row(rng, person, people):
    def owner():
        """Now and then an identifier is a neighbour's, or one that many people have."""
        return rng.choices([person, person + 1, people * 3 // 4], [91, 8, 1])[0]

    email = f"person{owner()}{rng.choice(['', '', '', '.work'])}@mail{person % 2}.net"
    hashed = hashlib.sha256(email.encode()).hexdigest()
    number = owner()
    local = f"{200 + number // 10_000}{number % 10_000:04}"
    return {
        "email": rng.choice([email, email, email.upper(), f" {email} ", hashed, None, "", "n/a"]),
        "phone": rng.choice([f"+1415{local}", f"(415) {local[:3]}-{local[3:]}", None, None]),
        "device": rng.choice([f"d{owner()}-{rng.randrange(3)}", None]),
        # Whole hours, so that some times are equal and the order of rows decides.
        "time": START + timedelta(hours=rng.randrange(1, 12) * 23),
    }
