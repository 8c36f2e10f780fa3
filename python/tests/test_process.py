"""What needs a process of its own: Ctrl-C, a terminal, a fork, and the command."""

import contextlib
import json
import os
import pty
import signal
import subprocess
import sys

import pytest

import waterfall

# Each call below would go on for minutes or for ever, so this limit does not measure speed.
PATIENCE = 120

PRELUDE = """
import itertools, logging, os, signal, sys, threading, time, warnings
import waterfall

warnings.simplefilter("ignore")
signal.signal(signal.SIGINT, signal.default_int_handler)

def press_ctrl_c():
    os.kill(os.getpid(), signal.SIGINT)

def press_after(label):
    def watch(record):
        if record.getMessage().startswith(label) and timer.ident is None:
            timer.start()
    timer = threading.Timer(0.5, press_ctrl_c)
    logging.getLogger("waterfall").setLevel(logging.INFO)
    logging.getLogger("waterfall").addFilter(watch)

def endless_stream():
    import pyarrow as pa
    batch = pa.record_batch({"user": ["ana"] * 1000})
    def batches():
        yield batch
        press_ctrl_c()
        yield from itertools.repeat(batch)
    return pa.RecordBatchReader.from_batches(batch.schema, batches())

def endless_file():
    os.mkfifo("endless.csv")
    def write():
        try:
            with open("endless.csv", "w") as pipe:
                pipe.write("user\\n" + "ana\\n" * 1_000_000)
                press_ctrl_c()
                while True:
                    pipe.write("ana\\n" * 1000)
        except BrokenPipeError:
            pass
    threading.Thread(target=write, daemon=True).start()
    return "endless.csv"

def silent_file():
    os.mkfifo("silent.csv")
    threading.Timer(0.3, press_ctrl_c).start()
    return "silent.csv"

def endless_query():
    import duckdb
    # With more threads, DuckDB itself can miss a signal.
    duckdb.execute("set threads = 1")
    threading.Timer(0.5, press_ctrl_c).start()
    return duckdb.sql("select sum(hash(range)) as user from range(10000000000000)")

def job_threads():
    # A thread that is given no name has the name of the thread that started it.
    names = []
    for task in os.listdir("/proc/self/task"):
        try:
            names.append(open(f"/proc/self/task/{task}/comm").read())
        except OSError:
            pass
    return names.count("waterfall\\n")

with open("few.csv", "w") as file:
    file.write("user\\n" + "".join(f"u{number}\\n" for number in range(100)))
"""
LINK = "key='our.key', peer=waterfall.keygen('our.key'), timeout=1e6"
STAGES = {
    "checking a stream": "waterfall.check(endless_stream(), id='user')",
    "checking a file": "waterfall.check(endless_file(), id='user')",
    "checking a query": "waterfall.check(endless_query(), id='user')",
    "reading a stream": "waterfall.run(endless_stream(), 'few.csv', id='user')",
    "reading a file": "waterfall.run(endless_file(), 'few.csv', id='user')",
    "preparing": "press_after('read'); "
    "waterfall.prepare('few.csv', 'ready', role='publisher', id='user', pad_to=30_000_000)",
    "listening": "press_after('listening'); "
    f"waterfall.publisher('few.csv', id='user', listen='127.0.0.1:0', {LINK})",
    "matching": "press_after('read'); "
    "waterfall.run('few.csv', 'few.csv', id='user', prf='gc', pad_to=1_000_000, report='r.html')",
}


def python(code, folder, **options):
    line = [sys.executable, "-c", PRELUDE + code]
    return subprocess.run(line, cwd=folder, timeout=PATIENCE, check=True, **options)


def interrupted(call):
    return f"try:\n    {call}\nexcept KeyboardInterrupt:\n    print('interrupted')\n"


@pytest.mark.parametrize("call", STAGES.values(), ids=STAGES)
def test_ctrl_c_stops_a_job_and_the_next_one_runs(call, tmp_path):
    code = f"""
def run():
    print(waterfall.run('few.csv', 'few.csv', id='user', no_dp=True).to_dict()['total']['matched'])

run()
idle = job_threads()
{interrupted(call)}
while job_threads() > idle:
    time.sleep(0.01)
run()
"""
    done = python(code, tmp_path, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("100\ninterrupted\n100\n", "")
    left = {path.name for path in tmp_path.iterdir() if not path.name.endswith(".ledger.lock")}
    assert left <= {"few.csv", "endless.csv", "our.key"}


@pytest.mark.parametrize(("stage", "is_charged"), [("listening", False), ("matching", True)])
def test_ctrl_c_says_whether_the_run_was_charged(stage, is_charged, tmp_path):
    call = STAGES[stage].replace("press_after('read')", "press_after('ledger')")
    call = call.removesuffix(")") + ", ledger='our.ledger')"
    code = f"try:\n    {call}\nexcept KeyboardInterrupt as stop:\n    print(stop.charged)\n"
    assert python(code, tmp_path, capture_output=True, text=True).stdout == f"{is_charged}\n"


def test_ctrl_c_returns_from_a_read_that_never_ends(tmp_path):
    code = interrupted("waterfall.check(silent_file(), id='user')") + "print(job_threads())"
    assert python(code, tmp_path, capture_output=True, text=True).stdout == "interrupted\n1\n"


def test_a_fork_runs_a_job_or_says_why_it_cannot(tmp_path):
    code = """
def run_in_fork():
    if os.fork() == 0:
        try:
            waterfall.run('few.csv', 'few.csv', id='user')
            print('ran', flush=True)
        except waterfall.UsageError as error:
            print(error, flush=True)
        os._exit(0)
    os.wait()

waterfall.keygen('our.key')
run_in_fork()
waterfall.run('few.csv', 'few.csv', id='user')
run_in_fork()
"""
    before, after = python(code, tmp_path, capture_output=True, text=True).stdout.splitlines()
    assert before == "ran"
    assert "spawn" in after


def on_a_terminal(code, folder):
    ours, theirs = pty.openpty()
    with subprocess.Popen([sys.executable, "-c", PRELUDE + code], cwd=folder, stderr=theirs):
        os.close(theirs)
        shown = b""
        # Linux ends a terminal's output with an error.
        with contextlib.suppress(OSError):
            while more := os.read(ours, 4096):
                shown += more
    os.close(ours)
    return shown.decode()


def test_a_terminal_shows_progress_unless_quiet(tmp_path):
    shown = on_a_terminal("waterfall.run('few.csv', 'few.csv', id='user')", tmp_path)
    assert "read: " in shown
    assert "matching on user" in shown and "%" in shown
    assert shown.endswith(" \r")
    code = "waterfall.run('few.csv', 'few.csv', id='user', quiet=True)"
    assert on_a_terminal(code, tmp_path) == ""


def test_the_package_imports_no_other(tmp_path):
    code = "waterfall.run('few.csv', 'few.csv', id='user'); print(*sys.modules)"
    imported = python(code, tmp_path, capture_output=True, text=True).stdout.split()
    assert not {"pyarrow", "pandas", "numpy", "pyspark", "typing_extensions"} & set(imported)


def test_the_command_has_its_statuses_and_its_version(tmp_path):
    def run(*arguments):
        line = [sys.executable, "-m", "waterfall", *arguments]
        return subprocess.run(line, cwd=tmp_path, capture_output=True, text=True, check=False)

    assert run("--version").stdout == f"waterfall {waterfall.__version__}\n"
    assert json.loads(run("demo", "--rows=200", "--json").stdout)["total"]["matched"] > 0
    assert run("unheard-of").returncode == 2
    assert run("check", b"\xff.csv", "--id=email").returncode == 3


def test_ctrl_c_ends_the_command_with_no_traceback(tmp_path, examples):
    peer = waterfall.keygen(tmp_path / "our.key")
    line = [sys.executable, "-m", "waterfall", "publisher", examples / "visitors.csv", "--id=email"]
    line += ["--key=our.key", f"--peer={peer}", "--listen=127.0.0.1:0"]
    with subprocess.Popen(line, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
        assert any("listening" in said for said in process.stderr)
        process.send_signal(signal.SIGINT)
        assert process.stderr.read() == "error: interrupted\nbudget: no run was charged\n"
    assert process.returncode == 130
