"""Running a study through DVC."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
import time
from collections.abc import Callable
from configparser import ConfigParser
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil
from ruamel.yaml.error import YAMLError

import coolfit
from coolfit.core.errors import InputError
from coolfit.core.storage import replacing, write_text
from coolfit.core.yaml_files import read_yaml
from coolfit.study.base import layout
from coolfit.study.files.editing import parsed, yaml_text
from coolfit.study.files.loading import load_study
from coolfit.study.gate.verdict import is_stale
from coolfit.study.running.jobs import code_hash, first_steps_due
from coolfit.study.running.pipeline import STAMP
from coolfit.study.running.relay import start_worker
from coolfit.study.running.watching import (
    FIRST_PLAN,
    ignore_what_dvc_keeps,
    require_current,
    watch_linked_inputs,
)
from coolfit.study.running.worker import is_alive


def git_root(folder: Path) -> Path | None:
    above = (folder.resolve(), *folder.resolve().parents)
    return next((parent for parent in above if (parent / ".git").exists()), None)


def prepare(folder: Path) -> None:
    """Tell DVC whether there is git, and note this coolfit's code, so that an upgrade reruns the study."""
    local = folder / ".dvc" / "config.local"
    settings = ConfigParser(interpolation=None)
    settings.read(local, encoding="utf-8")
    without_git = git_root(folder) is None
    if settings.getboolean("core", "no_scm", fallback=False) != without_git:
        settings.read_dict({"core": {"no_scm": str(without_git).lower()}})
        with replacing(local) as scratch, scratch.open("w", encoding="utf-8") as file:
            settings.write(file)
    ignore_what_dvc_keeps(folder)
    if STAMP.name.encode() in (folder / layout.STAGES).read_bytes():
        write_text(folder / STAMP, f"{coolfit.__version__} {code_hash('.')[:16]}\n")


def forget_removed_stages() -> None:
    """DVC leaves them in dvc.lock, and rewrites all of that file after every stage."""
    lock, stages = layout.LOCK, read_yaml(layout.STAGES).get("stages") or {}
    with suppress(OSError, ValueError, YAMLError, LookupError, TypeError):  # DVC explains a damaged lock.
        document = parsed(lock.read_text(encoding="utf-8"))
        if removed := [name for name in document["stages"] if name.partition("@")[0] not in stages]:
            for name in removed:
                del document["stages"][name]
            write_text(lock, yaml_text(document))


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


@dataclass(frozen=True)
class Run:
    """`status` is that of the stage that failed, or 0. `said` is what the last stage printed."""

    status: int
    stages: list[str]
    said: list[str]

    @property
    def has_report(self) -> bool:
        return not self.status or self.stages[-1:] == ["check"]


def reproduce(on_stage: Callable[[str], None], force: bool = False) -> Run:
    study = load_study()
    prepare(Path())
    _release_locks_of_killed_runs()
    require_current()
    watch_linked_inputs(study)
    if force:
        shutil.rmtree(layout.SAVED_WORK, ignore_errors=True)
    has_work = False
    with suppress(InputError):  # The first plan reports it.
        has_work = bool(first_steps_due(study))
    run = _dvc_repro(["--force"] if force else [], on_stage, has_work)
    if run.has_report and is_stale(study):
        # DVC has missed a change, as to a file that .dvcignore hides or whose size and time are as they were.
        planning = _dvc_repro(["--force", "--single-item", FIRST_PLAN], on_stage)
        rest = planning if planning.status else _dvc_repro([], on_stage)
        stages = dict.fromkeys([*planning.stages, *rest.stages])
        run = Run(rest.status, [*(name for name in run.stages if name not in stages), *stages], rest.said)
    return run


def _dvc_repro(arguments: list[str], on_stage: Callable[[str], None], has_work: bool = False) -> Run:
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
    stages, said = list[str](), list[str]()
    with subprocess.Popen(
        [sys.executable, "-P", "-m", "coolfit.study.running.dvc_command", "repro", *arguments],
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
    ) as process:
        if has_work:  # The worker then loads its libraries while DVC starts.
            with suppress(psutil.Error, OSError):
                (Path(".dvc") / "tmp").mkdir(exist_ok=True)
                start_worker(psutil.Process(process.pid), Path.cwd(), environment)
        for line in process.stdout or ():
            if started := re.match(r"Running stage '(.+)':", line):
                on_stage(started[1])
                stages.append(started[1])
                said = []
            elif line.strip() and not line.startswith(("> coolfit", "Stage '")):
                said.append(line.rstrip())
    stage_status = re.search(r"exited with (\d+)", "\n".join(said))
    if stage_status:
        said = [line for line in said if not line.startswith("ERROR: failed to reproduce")]
    failure = int(stage_status[1]) if stage_status else 2
    return Run(failure if process.returncode else 0, stages, said)
