"""Looking into a prepared table."""

import itertools
import json
import struct

import pytest

import waterfall

WITHOUT_WARNINGS = pytest.mark.filterwarnings("ignore::waterfall.WaterfallWarning")
MARKS = [pytest.mark.spark, WITHOUT_WARNINGS]


def parts(folder, column):
    """The bytes of each part in one column, counted from 1."""
    return [path.read_bytes() for path in sorted(folder.glob(f"part-*.column-{column}"))]


def words(part):
    return [word for (word,) in struct.iter_unpack("<q", part)]


def cells(column, counts):
    """Each row's bytes in a column of equal items, of which the rows have so many."""
    width, rest = divmod(len(column), sum(counts))
    assert rest == 0
    ends = itertools.accumulate(counts, initial=0)
    return [column[width * start : width * end] for start, end in itertools.pairwise(ends)]


def values(folder, levels):
    """What each row has after its tags, in order of size."""
    manifest = json.loads((folder / "manifest.json").read_text())
    rows = sum(part["rows"] for part in manifest["parts"])
    columns = range(levels, len(manifest["parts"][0]["sha256"]))
    columns = [b"".join(parts(folder, column + 1)) for column in columns]
    if "histogram" in manifest["account"]:
        counts, events = columns
        counts = [count for (count,) in struct.iter_unpack("<H", counts)]
        return sorted(cells(events, counts))
    columns = [cells(column, [1] * rows) for column in columns]
    return sorted(zip(*columns, strict=True))


def words_of_last_column(folder):
    """In order of size."""
    manifest = json.loads((folder / "manifest.json").read_text())
    return sorted(words(b"".join(parts(folder, len(manifest["parts"][0]["sha256"])))))


def histogram(folder):
    return json.loads((folder / "manifest.json").read_text())["account"].get("histogram")


def counts(findings):
    """The counts and the warnings, which do not depend on how a table came."""
    found = findings.to_dict()
    # Each starts with the name of its table.
    found["warnings"] = [warning.partition(" table")[2] for warning in found["warnings"]]
    others = ("format", "sums", "events", "names", "prepared")
    return {name: found[name] for name in found if name not in others}


def refusal(prepare):
    with pytest.raises(waterfall.Error) as raised:
        prepare()
    return type(raised.value), str(raised.value)
