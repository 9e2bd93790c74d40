"""The process that stages share under DVC. The data is simulated."""

import json
import os
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest
from support import environment, shell

from coolfit.study.running.worker import is_alive


@pytest.fixture
def empty(cli, tmp_path):
    cli("init", tmp_path, "--empty")
    return tmp_path


@pytest.fixture
def study(cli, empty, tmp_path):
    for name in "ab":
        (tmp_path / f"data/raw/{name}.csv").write_text("x,y\n1,2\n2,3\n3,5\n")
        cli("add", f"data/raw/{name}.csv", "--origin", "simulated")
    return tmp_path


def started(study, *arguments):
    return subprocess.Popen(arguments, cwd=study, env=environment(), stderr=subprocess.PIPE, text=True)


def workers_and_children(study, run):
    """Yields each one every time it is seen, with whether it is a worker."""
    while run.poll() is None:
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                if {"coolfit.study.running.worker", str(study)} <= set(process.cmdline()):
                    yield process, True
                    yield from ((child, False) for child in process.children())
        time.sleep(0.02)


def test_a_plain_dvc_repro_shares_one_worker_that_ends_with_it(study):
    with started(study, "dvc", "repro", "prepare") as run:
        seen = set(workers_and_children(study, run))
        assert run.returncode == 0, run.stderr.read()
    # Between fork and exec, a child still has the worker's command line.
    children = {process for process, is_worker in seen if not is_worker}
    assert len({process for process, _ in seen} - children) == 1
    assert {path.stem for path in study.glob("data/derived/ingested/*.parquet")} == {"a", "b"}
    ended = time.monotonic()
    while any(is_alive(process) for process, _ in seen):
        assert time.monotonic() - ended < 50, "one outlived DVC, until the idle time ran out"
        time.sleep(0.05)
    assert not list(study.glob(".dvc/tmp/coolfit-*"))


@pytest.mark.parametrize(
    "victim", ["multiprocessing.parent_process() or this", "this"], ids=["worker", "second"]
)
def test_a_killed_process_fails_its_stage_with_a_message(study, victim):
    (study / "sitecustomize.py").write_text(
        "import multiprocessing, psutil, sys, time, traceback\n"
        "def killing(event, arguments):\n"
        "    if event == 'open' and str(arguments[0]).endswith('raw/a.csv'):\n"
        "        this = psutil.Process()\n"
        "        if any(frame.f_code.co_name == '_ingest' for frame, _ in traceback.walk_stack(None)):\n"
        f"            psutil.Process(({victim}).pid).kill()\n"
        "            time.sleep(30)\n"
        "sys.addaudithook(killing)\n"
    )
    said = shell("dvc", "repro", "prepare@a", cwd=study, env={"PYTHONPATH": str(study)}, status=255).stderr
    assert "the worker stopped" in said


def test_a_worker_that_stalls_once_it_has_announced_itself_still_does_the_stage(study):
    # On a busy machine, the stage can call before the worker's next line runs.
    (study / "sitecustomize.py").write_text(
        "import builtins, pathlib, time\n"
        "def stalling(*words, say=print, **options):\n"
        "    say(*words, **options)\n"
        "    if words == ('listening',):\n"
        "        pathlib.Path(__file__).with_name('stalled').touch()\n"
        "        time.sleep(0.2)\n"
        "builtins.print = stalling\n"
    )
    shell("dvc", "repro", "plan_data", cwd=study, env={"PYTHONPATH": str(study)})
    assert (study / "stalled").exists()
    assert (study / "data/derived/jobs/data/prepare-a.json").is_file()


def test_a_stage_works_alone_when_no_worker_can_start(study):
    nowhere = {"DVC_STAGE": "ingest@a", "DVC_ROOT": str(study / "absent")}
    shell("coolfit", "stage", "ingest", "a", cwd=study, env=nowhere)
    assert (study / "data/derived/ingested/a.parquet").is_file()


@pytest.mark.skipif(os.name != "posix", reason="needs a killed process that is not yet reaped")
def test_a_lock_holds_while_its_process_lives_and_no_longer(cli, empty):
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as holder:
        (locks := empty / ".dvc/tmp/rwlock").parent.mkdir(exist_ok=True)
        locks.write_text(json.dumps({"write": {str(empty / "data"): {"pid": holder.pid, "cmd": "dvc"}}}))
        assert "busy" in cli("run", status=2)

        holder.kill()
        os.waitid(os.P_PID, holder.pid, os.WEXITED | os.WNOWAIT)
        assert "the gate passed" in cli("run")

    locks.write_text("")  # As a kill leaves it while DVC is rewriting it.
    assert "up to date" in cli("run")
