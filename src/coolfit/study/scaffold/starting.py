"""Making a new study."""

import os
import subprocess
from contextlib import suppress
from pathlib import Path

import numpy as np

from coolfit.core.errors import InputError
from coolfit.core.parallel import generator
from coolfit.core.storage import write_text
from coolfit.correlations.catalogue import published
from coolfit.reporting.sheets import csv_text
from coolfit.study.base import layout
from coolfit.study.files.schemas import ENTRY_FILES, schemas
from coolfit.study.running.pipeline import KEPT_FOLDERS
from coolfit.study.running.runner import git_root, prepare
from coolfit.study.scaffold.generated import entry_file, generated, is_workflow, record, template
from coolfit.systems.options import RIG_WATER


def _example_data() -> dict[str, str]:
    random = generator(0, 31)
    flow = np.repeat([80.0, 130, 190], 6)
    wall = np.tile(np.linspace(110, 135, 6), 3)
    flux = published("spray_static").using(None, **RIG_WATER, H=0.017).solve(
        {"T_w": wall + 273.15, "v": flow / 6e7}
    ) * random.lognormal(0, 0.03, 18)
    command = np.repeat([140.0, 170, 110, 150, 190, 120, 100, 160], 50)
    response = np.convolve(np.append([0, 0], command - 140), -0.12 * 0.08 * 0.92 ** np.arange(400))[:400]
    log = {
        "Time (s)": np.arange(400),
        "Flow (ml/min)": command,
        "Wall (degC)": (122 + response + random.normal(0, 0.05, 400)).round(2),
    }
    points = {"Flow (ml/min)": flow, "Wall (degC)": wall, "Heat flux (W/cm2)": (flux / 1e4).round(2)}
    return {
        "data/raw/simulated_points.csv": csv_text(dict(points)),
        "data/raw/simulated_log.csv": csv_text(dict(log)),
    }


def _start_repository(folder: Path) -> None:
    """Without one, `dvc add` leaves no rule to keep raw files out of git. A study also runs without git."""
    with suppress(OSError):
        subprocess.run(["git", "init", "--quiet"], cwd=folder, capture_output=True, check=False)


def init(folder: Path, empty: bool = False, git: bool = True) -> Path:
    """Returns the workflow's path, which may lie above the study."""
    renewable = generated(folder)
    contents = {
        **renewable,
        **schemas(),
        ".dvc/config": template("dvc-config"),
        layout.PARAMS.name: template("params.yaml"),
        **{file: entry_file(file, with_example=not empty) for file in ENTRY_FILES},
        **{f"{kept.as_posix()}/.gitkeep": "" for kept in KEPT_FOLDERS},
        **({} if empty else _example_data()),
    }
    for shared in (".gitignore", ".gitattributes"):
        if (folder / shared).is_file():
            contents[shared] = (
                (folder / shared).read_text(encoding="utf-8", errors="replace") + "\n" + contents[shared]
            )
    # A path through the study's folder leads nowhere while that folder does not exist.
    targets = {path: Path(os.path.normpath(folder.resolve() / path)) for path in contents}
    if taken := [
        path for path in contents if targets[path].exists() and not Path(path).name.startswith(".git")
    ]:
        raise InputError(
            f"{folder}: already holds {taken[0]}, which would be overwritten. Choose another folder."
        )
    for path, text in contents.items():
        write_text(targets[path], text)
    record(folder, renewable)
    if git and git_root(folder) is None:
        _start_repository(folder)
    prepare(folder)
    return targets[next(filter(is_workflow, contents))]
