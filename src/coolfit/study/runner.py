"""Running a study through DVC."""

import os
import re
import subprocess
import sys
import sysconfig
import time
from collections.abc import Callable
from configparser import ConfigParser
from contextlib import suppress
from pathlib import Path

import psutil

import coolfit
from coolfit.core.storage import replacing, write_text
from coolfit.study.jobs import code_hash
from coolfit.study.worker import is_alive

STAMP = Path(".coolfit-version")


def prepare(folder: Path) -> None:
    """Tell DVC whether there is git, and note this coolfit's code, so that an upgrade reruns the study."""
    local = folder / ".dvc" / "config.local"
    settings = ConfigParser(interpolation=None)
    settings.read(local, encoding="utf-8")
    without_git = not any(
        (parent / ".git").exists() for parent in (folder.resolve(), *folder.resolve().parents)
    )
    if settings.getboolean("core", "no_scm", fallback=False) != without_git:
        settings.read_dict({"core": {"no_scm": str(without_git).lower()}})
        with replacing(local) as scratch, scratch.open("w", encoding="utf-8") as file:
            settings.write(file)
    if STAMP.name in (folder / "dvc.yaml").read_text(encoding="utf-8"):
        write_text(folder / STAMP, f"{coolfit.__version__} {code_hash('.')[:16]}\n")


def _release_locks_of_killed_runs() -> None:
    """DVC takes a killed process for a live one until it is reaped, which in a container may be never."""
    locks = Path(".dvc", "tmp", "rwlock")
    with suppress(OSError, psutil.Error):
        if locks.stat().st_size == 0:
            time.sleep(1)  # DVC empties the file to rewrite it. If it stays empty, DVC was killed just then.
        text = locks.read_text(encoding="utf-8")
        holders = {int(pid) for pid in re.findall(r'"pid": (\d+)', text)}
        held = any(psutil.pid_exists(pid) and is_alive(psutil.Process(pid)) for pid in holders)
        if not text or (holders and not held):
            locks.unlink()


def reproduce(on_stage: Callable[[str], None], force: bool = False) -> tuple[int, list[str]]:
    """The exit status of the stage that failed, or 0; and what the last stage printed."""
    prepare(Path())
    _release_locks_of_killed_runs()
    path = os.pathsep.join(
        [sysconfig.get_path("scripts"), str(Path(sys.executable).parent), os.environ.get("PATH", "")]
    )
    environment = {
        **os.environ,
        "PATH": path,
        "DVC_NO_ANALYTICS": "1",
        "PYTHONUNBUFFERED": "1",
        "PYTHONUTF8": "1",
    }
    command = [sys.executable, "-m", "dvc", "repro", *(["--force"] if force else [])]
    said = list[str]()
    with subprocess.Popen(
        command,
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
    ) as process:
        for line in process.stdout or ():
            if started := re.match(r"Running stage '(.+)':", line):
                on_stage(started[1])
                said = []
            elif line.strip() and not line.startswith(("> coolfit", "Stage '")):
                said.append(line.rstrip())
    stage_status = re.search(r"exited with (\d+)", "\n".join(said))
    if stage_status:
        said = [line for line in said if not line.startswith("ERROR: failed to reproduce")]
    return (int(stage_status[1]) if stage_status else 2) if process.returncode else 0, said
