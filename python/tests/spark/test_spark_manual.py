"""The code on the manual's page runs."""

import re
from pathlib import Path

import stored

pytestmark = stored.MARKS

PAGE = Path(__file__).parents[3] / "docs" / "spark.md"


def test_the_page_runs_from_top_to_bottom(spark, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    page = PAGE.read_text()
    blocks = re.findall(r"^```python\n(.*?)^```", page, re.DOTALL | re.MULTILINE)
    assert len(blocks) >= 2
    names = {}
    for block in blocks:
        exec(block, names)  # noqa: S102
    shown = re.findall(r"^```text\n(.*?)^```", page, re.DOTALL | re.MULTILINE)
    assert capsys.readouterr().out == "".join(shown)
    assert (tmp_path / "june" / "spent").exists()
