"""Clocks for functions and for whole commands."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

ROOT = Path(__file__).parents[1]


def timed(work, repeats=3):
    """The result, and the least of several wall times."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return result, min(times)


def ratio(ours, theirs):
    return f"{theirs / ours:.3g} times ({ours:.3g} s against {theirs:.3g} s)"


def _start(arguments, output, cwd, env):
    path = str(Path(sys.executable).parent) + os.pathsep + os.environ["PATH"]
    return subprocess.Popen(
        list(map(str, arguments)),
        cwd=cwd,
        env={**os.environ, "PATH": path, "DVC_NO_ANALYTICS": "1", **(env or {})},
        stdout=output,
        stderr=subprocess.STDOUT,
        process_group=0,
    )


def command(*arguments, cwd=None, env=None):
    """The seconds that a command takes, and what it prints. It must succeed."""
    start = time.perf_counter()
    with _start(arguments, subprocess.PIPE, cwd, env) as process:
        said = process.stdout.read().decode()
    assert process.returncode == 0, said
    return time.perf_counter() - start, said


def _resident_bytes(group):
    total = 0
    for pid in psutil.pids():
        with suppress(OSError, psutil.Error):
            if os.getpgid(pid) == group:
                total += psutil.Process(pid).memory_info().rss
    return total


def cost(*arguments, cwd):
    """Seconds and peak megabytes, summed over the command's processes: a study's worker is not its child."""
    start = time.perf_counter()
    peak = 0
    with tempfile.TemporaryFile() as output, _start(arguments, output, cwd, None) as process:
        while process.poll() is None:
            peak = max(peak, _resident_bytes(process.pid))
            time.sleep(0.02)
        output.seek(0)
        assert process.returncode == 0, output.read().decode()
    return time.perf_counter() - start, peak / 1e6
