"""The code in the manual, and the example."""

import re
import shutil
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

pytestmark = pytest.mark.filterwarnings("ignore::waterfall.WaterfallWarning")


def blocks(page):
    return re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


def on_this_machine(block, port):
    block, addresses = re.subn(r'"[\w.]+:7040"', f'"127.0.0.1:{port}"', block)
    assert addresses == 1
    return block


def test_the_manuals_code_runs(examples, tmp_path, monkeypatch, capsys):
    shutil.copytree(examples, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    with socket.create_server(("127.0.0.1", 0)) as unused:
        port = unused.getsockname()[1]
    names = {}

    def run(block):
        exec(block, names)  # noqa: S102

    parties = []
    for block in blocks(examples.parent / "docs/python.md"):
        if not block.startswith(("# The publisher", "# The advertiser")):
            run(block)
            continue
        parties.append(on_this_machine(block, port))
        if len(parties) == 2:
            with ThreadPoolExecutor() as threads:
                list(threads.map(run, parties))
    assert names["counts"].to_dict()["total"] == names["revenue"].to_dict()["total"]
    assert "stopped: " in capsys.readouterr().out

    (readme,) = blocks(examples.parent / "python/README.md")
    run(readme)


def test_the_example_runs(examples):
    line = [sys.executable, examples.parent / "python/examples/campaigns.py"]
    printed = subprocess.check_output(line, text=True)
    assert printed.splitlines()[1:] == ["brand video,1,25.5", "spring sale,1,80.0"]
