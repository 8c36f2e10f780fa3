"""The job gives the records, the counts and the messages of one machine, on DuckDB and on Spark."""

import random
from datetime import timedelta

import duckdb_engine
import pytest
import stored
from compare import CASES, assert_same, small, users

import waterfall
from waterfall._cluster import tasks

pytestmark = stored.WITHOUT_WARNINGS

LEVELS = ["first", "second", "third"]
COLUMNS = [*LEVELS, "account"]
TERMS = {
    "role": "advertiser",
    "id": [f"{level}:email" for level in LEVELS],
    "sum": "amount",
    "no_dp": True,
}


@pytest.mark.parametrize("case", CASES)
def test_a_cluster_gives_the_answer_of_files_frames_and_prepare(on_cluster, tmp_path, case):
    all_ways = ["one, backwards", "by hash", "by range"]
    assert_same(
        on_cluster, tmp_path, case, all_ways if case in ("sums", "touches") else ["by hash"]
    )


def tangle(rng, name, widths):
    """Rows that draw on a few identifiers, with up to so many at each level."""
    pool = range(rng.choice([2, 5, 12]) + max(widths))

    def cell(width):
        count = rng.choice([0, rng.randint(min(1, width), width)])
        return ";".join(f"{name}-{number}@mail.net" for number in rng.sample(pool, count))

    return [[cell(width) for width in widths] for _ in range(rng.choice([2, 6, 20]))]


def chain(name, level, length):
    """Rows that each share an identifier with the next, so that a leader can be many steps away."""
    links = (f"{name}-{n}@mail.net;{name}-{n + 1}@mail.net" for n in range(length))
    return [[link if other == level else "" for other in range(len(COLUMNS))] for link in links]


def table_of(rows, amounts, **others):
    columns = zip(COLUMNS, zip(*rows, strict=True), strict=False)
    return small(**dict(columns), amount=amounts, **others)


def outcome(prepare, table, folder, **keywords):
    """What the table's owner is told, and each record's total."""
    try:
        counts = stored.counts(prepare(table, folder, **{**TERMS, **keywords}))
    except waterfall.InputError as error:
        return str(error)
    return counts, stored.words_of_last_column(folder)


@pytest.mark.parametrize(
    ("widths", "keywords"),
    [
        ((1, 1, 1), {}),
        ((3, 1, 2), {"person": "account"}),
        ((1, 3, 1), {}),
        ((2, 2, 2), {"per_person": {"first": (1, 2), "third": (1, 4)}}),
        ((2, 3, 4), {"person": "account", "per_person": {"second": (1, 2)}}),
        ((4, 0, 0), {"person": "account", "id": "first:email"}),
    ],
    ids=str,
)
def test_rows_are_linked_as_on_one_machine(on_cluster, tmp_path, widths, keywords):
    """Amounts are random, so a row in another record changes two totals."""
    rng = random.Random(1)
    rows = [
        [*row, rng.choice(["", "", "guest", f"{name}-{rng.randrange(3)}"])]
        for name in range(150)
        for row in tangle(rng, f"t{name}", widths)
    ]
    for level in (level for level, width in enumerate(widths) if width > 1):
        rows += [row for length in range(12) for row in chain(f"s{level}-{length}", level, length)]
    rng.shuffle(rows)
    for level in (level for level, width in enumerate(widths) if width > 1):
        rows += chain(f"long{level}", level, 30)
    # The hub is a crowd, and so is the shop's key.
    own = (f"own{n}@mail.net" for n in range(80))
    rows += [[it, "hub@mail.net", it * (n % 2), "shop" * (n < 40)] for n, it in enumerate(own)]
    table = table_of(rows, [rng.randrange(10**9) for _ in rows])

    counts, totals = outcome(waterfall.prepare, table, tmp_path / "alone", **keywords)
    assert counts["rows_merged"] > 100 and counts["records_sharing"] > 100
    assert any("different values of" in warning for warning in counts["warnings"])
    assert outcome(on_cluster, table, tmp_path / "t", **keywords) == (counts, totals)


def test_repeats_are_refused_as_on_one_machine(tmp_path):
    """Spark would take seconds for each of these tables. It has a few among the `FAULTS`."""
    refused = 0
    for seed in range(40):
        rng = random.Random(seed)
        rows = tangle(rng, "t", (2, 2, 2))[:6]
        orders = [rng.choice(["x", "x", "x", "y", ""]) for _ in rows]
        table = table_of(rows, [7] * len(rows), order=orders)
        keywords = {"duplicates": "refuse", "order_id": rng.choice(["order", "order", None])}
        expected = outcome(waterfall.prepare, table, tmp_path / f"alone-{seed}", **keywords)
        assert outcome(duckdb_engine.prepare, table, tmp_path / f"{seed}", **keywords) == expected
        refused += "the same identifier is on" in expected
    assert 10 < refused < 35


LARGE = "40000000000000000"
FAULTS = {
    "differs from that of line 2": (
        small(user=users(6), amount=["1", "2.5", "3", "4", "5,5", "6,5"]),
        {},
    ),
    "the total up to here": (
        small(user=users(6), amount=["1", LARGE, LARGE, "-5", LARGE, "1"]),
        {},
    ),
    "the same identifier is on line 2": (
        small(user=list("abcdbc"), amount=list("123456")),
        {"duplicates": "refuse"},
    ),
    "the same identifier is on line 1": (
        small(user=list("aabcba"), amount=list("113431"), order=list("xxyzyw")),
        {"duplicates": "refuse", "order_id": "order"},
    ),
    "another total on line 1": (
        small(user=list("abcaab"), amount=list("123156"), order=list("xxxxxx")),
        {"order_id": "order"},
    ),
    "more than `pad_to` 5": (small(user=users(6), amount=list("123456")), {"pad_to": 5}),
    "`min_records` is 3": (small(user=users(2), amount=list("12")), {"min_records": 3}),
    "its type is not text": (small(user=[timedelta(1)], amount=["1"]), {}),
    'column "status"': (small(user=["a"], amount=["1"]), {"where": "status=paid"}),
    "there is no such column": (small(user=users(2), total=list("12")), {}),
    'column "user"': (small(user=[[1], [2]], amount=list("12")), {}),
}


@pytest.mark.parametrize("words", FAULTS)
def test_a_cluster_refuses_what_one_machine_does_in_the_same_words(on_cluster, tmp_path, words):
    table, keywords = FAULTS[words]
    keywords = {"role": "advertiser", "id": "user", "sum": "amount", "no_dp": True, **keywords}
    expected = stored.refusal(lambda: waterfall.prepare(table, tmp_path / "t", **keywords))
    assert expected[0] is waterfall.InputError and words in expected[1]
    assert stored.refusal(lambda: on_cluster(table, tmp_path / "t", **keywords)) == expected
    assert not list(tmp_path.iterdir())


def test_one_partition_settles_the_decimal_mark_for_all(on_cluster, tmp_path):
    table = small(contact=users(9), amount=["1.250"] * 8 + ["2,5"])
    (tmp_path / "terms.toml").write_text('id = ["user"]\nsum = ["amount"]\nno-dp = true\n')
    keywords = {"terms": tmp_path / "terms.toml", "column": {"user": "contact"}, "pad_to": 12}
    folder = tmp_path / "odd [name] {of} a=folder" / "t"
    on_cluster(table, folder, "by range", role="advertiser", **keywords)
    [values] = stored.parts(folder, 2)
    assert sorted(stored.words(values)) == [0] * 3 + [250] + [125_000] * 8


def test_an_empty_frame_is_refused_or_without_privacy_a_table_of_padding(on_cluster, tmp_path):
    keywords = {"role": "publisher", "id": "user", "pad_to": 5}
    table = small(user=["a"]).slice(0, 0)
    with pytest.raises(waterfall.InputError, match=r"has no rows.*only noise"):
        on_cluster(table, tmp_path / "t", **keywords)
    keywords["no_dp"] = True
    expected = waterfall.prepare(table, tmp_path / "alone", **keywords).to_dict()
    found = on_cluster(table, tmp_path / "t", **keywords).to_dict()
    assert found["warnings"] == expected["warnings"] != []
    assert found["prepared"]["rows"] == expected["prepared"]["rows"] > 0


REPORT = {
    "role": "publisher",
    "id": "user",
    "time": "time",
    "campaign": "campaign",
    "attribute": "last-touch",
    "window": "1h",
    "max_spans": 50,
}


def test_a_reports_rows_are_shuffled_unpadded_and_alike_in_every_attempt(tmp_path, monkeypatch):
    """Person n has n spans. The table is private, and yet has no dummies."""
    people = [f"u{n}" for n in range(1, 61) for _ in range(n)]
    times = [1_772_000_000 + 7200 * line for line in range(len(people))]
    table = small(user=people, time=times, campaign=["spring"] * len(people))
    tag, write, lengths, attempts = tasks.tag, tasks.write, [], []

    def tag_twice(*arguments):
        *fixed, batches = arguments
        batches = list(batches)
        first, second = (list(tag(*fixed, iter(batches))) for _ in range(2))
        assert first == second
        lengths.extend(len(rest) for batch in first for rest in batch["rest"].to_pylist())
        return first

    def write_twice(setup, batches):
        batches = list(batches)
        attempts.append([list(write(setup, iter(batches))) for _ in range(2)])
        return attempts[-1][0]

    monkeypatch.setattr(tasks, "tag", tag_twice)
    monkeypatch.setattr(tasks, "write", write_twice)
    found = duckdb_engine.prepare(table, tmp_path / "t", pad_to=100, **REPORT).to_dict()
    spans = [0] * 40 + [min(n, 50) for n in range(1, 61)]
    assert sorted(lengths) == [8 + 16 + 2 + 10 * count for count in spans]
    assert found["prepared"]["bytes"] == sum(lengths) - 8 * 100
    # A part's account has the checksums of its files.
    assert attempts and all(first == second for first, second in attempts)
