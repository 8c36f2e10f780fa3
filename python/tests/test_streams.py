"""A stderr that is full, and a terminal that is stopped or gone."""

import contextlib
import os
import pty
import signal
import socket
import subprocess
import sys
import termios

import pytest

# Each process below would otherwise wait for ever, so this limit does not measure speed.
PATIENCE = 120

RUN = """
import logging, os, warnings, waterfall, waterfall._watcher
os.environ['DURPRF_KERNEL'] = 'a name that gets a warning'
logging.basicConfig(level=logging.INFO)
waterfall._watcher._PATIENCE = {patience}
warnings.simplefilter({action!r})
try:
    print(waterfall.run('few.csv', 'few.csv', id='user', no_dp=True).to_dict()['total']['matched'])
except waterfall.WaterfallWarning as warning:
    print('stopped' if getattr(warning, 'result', None) is None else 'too late')
"""


@pytest.fixture
def start(tmp_path):
    (tmp_path / "few.csv").write_text("user\nana\nbo\n")
    with contextlib.ExitStack() as stack:

        def start(*arguments, **streams):
            line = [sys.executable, *arguments]
            process = subprocess.Popen(
                line, cwd=tmp_path, stdout=subprocess.PIPE, text=True, **streams
            )
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        yield start


@pytest.fixture
def full():
    """The end to read, and the end to write, which has no room."""
    reader, writer = socket.socketpair()
    with reader, writer:
        with contextlib.suppress(BlockingIOError):
            while True:
                writer.send(b"\n" * 512, socket.MSG_DONTWAIT)
        yield reader, writer


@pytest.mark.parametrize(("action", "printed"), [("always", "2\n"), ("error", "stopped\n")])
def test_a_stderr_that_nobody_reads_holds_up_no_job(action, printed, start, full):
    process = start("-c", RUN.format(patience=0.1, action=action), stderr=full[1])
    assert process.communicate(timeout=PATIENCE)[0] == printed


def test_a_stderr_that_is_read_late_gets_every_line(start, full):
    reader, writer = full
    code = RUN.format(patience=PATIENCE, action="always")
    late = start("-c", code, stderr=writer)
    writer.close()
    usual = start("-c", code, stderr=subprocess.PIPE).communicate(timeout=PATIENCE)[1]
    with pytest.raises(subprocess.TimeoutExpired):
        late.wait(timeout=0.5)
    with reader.makefile() as stream:
        assert stream.read().lstrip() == usual
    assert "WaterfallWarning" in usual and "INFO:waterfall:read" in usual


def test_a_stopped_terminal_holds_up_neither_a_job_nor_the_command(start):
    ours, theirs = pty.openpty()
    termios.tcflow(theirs, termios.TCOOFF)
    job = start("-c", RUN.format(patience=0.1, action="always"), stderr=theirs)
    line = ["-m", "waterfall", "run", "few.csv", "few.csv", "--id=user", "--no-dp", "--json"]
    command = start(*line, stderr=theirs, env={**os.environ, "TERM": "xterm"})
    assert job.communicate(timeout=PATIENCE)[0] == "2\n"
    assert '"matched":2' in command.stdout.readline()
    termios.tcflow(theirs, termios.TCOON)
    assert command.wait(timeout=PATIENCE) == 0
    os.close(ours)
    os.close(theirs)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells whether nohup is in force")
def test_the_command_ends_cleanly_when_its_terminal_hangs_up(start):
    ours, theirs = pty.openpty()
    line = ["-m", "waterfall", "run", "few.csv", "few.csv", "--id=user", "--json-errors"]
    command = start(
        *line,
        *["--prf=gc", "--pad-to=1000000"],
        stderr=theirs,
        env={**os.environ, "TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL),
    )
    os.close(theirs)
    shown = b""
    while b"matching on user" not in shown:
        shown += os.read(ours, 4096)
    os.close(ours)
    command.send_signal(signal.SIGHUP)
    assert '"status":129' in command.communicate(timeout=PATIENCE)[0]
    assert command.returncode == 129
