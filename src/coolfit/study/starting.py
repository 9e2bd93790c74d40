"""Making a new study."""

import json
from importlib.resources import files
from pathlib import Path

import numpy as np

from coolfit.core.errors import InputError
from coolfit.core.parallel import generator
from coolfit.core.storage import write_text
from coolfit.correlations.catalogue import published
from coolfit.reporting.pages import csv_text
from coolfit.study import layout
from coolfit.study.runner import prepare
from coolfit.study.study import FILES
from coolfit.systems.options import RIG_WATER

_TEMPLATES = {
    ".gitignore": "gitignore",
    ".dvcignore": "dvcignore",
    ".dvc/config": "dvc-config",
    ".github/workflows/coolfit.yml": "workflow.yml",
    "dvc.yaml": "stages.yaml",
    "params.yaml": "params.yaml",
}


def template(name: str) -> str:
    return files("coolfit.study").joinpath("templates", name).read_text(encoding="utf-8")


def schemas() -> dict[str, str]:
    """A JSON Schema for each study file, by its path."""
    return {
        f"pipeline/schemas/{Path(file).stem}.json": json.dumps(
            model.model_json_schema(), separators=(",", ":")
        )
        + "\n"
        for file, model in FILES.items()
    }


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


def init(folder: Path, empty: bool = False) -> None:
    contents = {path: template(name) for path, name in _TEMPLATES.items()} | schemas()
    contents |= {".dvc/.gitignore": "/config.local\n/tmp\n/cache\n", ".gitattributes": "/data/** -text\n"} | {
        f"{kept.as_posix()}/.gitkeep": "" for kept in layout.KEPT_FOLDERS
    }
    for file, model in list(FILES.items())[1:]:
        head = f"# yaml-language-server: $schema=schemas/{Path(file).stem}.json\n"
        blank = empty or "jets" in model.model_fields
        contents[file] = head + (
            "".join(f"{key}: {{}}\n" for key in model.model_fields) if blank else template(Path(file).name)
        )
    contents |= {} if empty else _example_data()
    for shared in (".gitignore", ".gitattributes"):
        if (folder / shared).is_file():
            contents[shared] = (
                (folder / shared).read_text(encoding="utf-8", errors="replace") + "\n" + contents[shared]
            )
    if taken := [
        path for path in contents if (folder / path).exists() and not Path(path).name.startswith(".git")
    ]:
        raise InputError(
            f"{folder}: already holds {taken[0]}, which would be overwritten. Choose another folder."
        )
    for path, text in contents.items():
        write_text(folder / path, text)
    prepare(folder)
