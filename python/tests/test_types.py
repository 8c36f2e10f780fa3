"""What a type checker makes of the package."""

import subprocess
import sys

PROGRAM = """
from datetime import timedelta
from pathlib import Path

import waterfall

terms: waterfall.Terms = {"id": ["email"], "clip": {"amount": (0, 500)}, "window": timedelta(7)}
result = waterfall.run("a.csv", Path("b.csv"), **terms, pad_to=10)
if result.campaigns is not None:
    waterfall.check(result.campaigns, id="campaign").to_dict()["rows"]
waterfall.run("a.csv", "b.csv", idd="email")  # wrong
waterfall.plan(attribute="last")  # wrong
waterfall.check(3)  # wrong
result.campaigns.to_pandas()  # wrong
waterfall.run("a.csv", "b.csv", dry_run=True).to_html()  # wrong
"""


def test_mypy_finds_the_wrong_calls_and_no_others(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    line = [sys.executable, "-m", "mypy", "--strict", "--follow-imports=silent", "program.py"]
    said = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True, check=False).stdout
    errors = [line for line in said.splitlines() if ": error:" in line]
    wrong = [number for number, line in enumerate(PROGRAM.splitlines(), 1) if "# wrong" in line]
    assert sorted({int(error.split(":")[1]) for error in errors}) == wrong, said
