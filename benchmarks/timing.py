"""Clocks for functions and for whole commands."""

import os
import subprocess
import sys
import time
from pathlib import Path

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


def command(*arguments, cwd=None, env=None):
    """Seconds and peak megabytes of a command that must succeed."""
    path = str(Path(sys.executable).parent) + os.pathsep + os.environ["PATH"]
    start = time.perf_counter()
    process = subprocess.Popen(
        list(map(str, arguments)),
        cwd=cwd,
        env={**os.environ, "PATH": path, **(env or {})},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
    )
    said = process.stderr.read()
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, said.decode()
    return time.perf_counter() - start, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
