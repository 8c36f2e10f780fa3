"""Looking into a prepared table."""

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


def values(folder, levels):
    """What each row has after its tags, in order of size."""
    manifest = json.loads((folder / "manifest.json").read_text())
    rows = sum(part["rows"] for part in manifest["parts"])
    columns = []
    for column in range(levels, len(manifest["parts"][0]["sha256"])):
        whole = b"".join(parts(folder, column + 1))
        width = len(whole) // rows
        columns.append([whole[start : start + width] for start in range(0, len(whole), width)])
    return sorted(zip(*columns, strict=True))


def counts(findings):
    """The counts and the warnings, which do not depend on how a table came."""
    found = findings.to_dict()
    # Each starts with the name of its table.
    found["warnings"] = [warning.partition(" table")[2] for warning in found["warnings"]]
    others = ("format", "sums", "events", "prepared")
    return {name: found[name] for name in found if name not in others}


def refusal(prepare):
    with pytest.raises(waterfall.Error) as raised:
        prepare()
    return type(raised.value), str(raised.value)
