"""What many tests share: public data, tables and the command line."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from coolfit.correlations.catalogue import published
from coolfit.correlations.learning import HeldOut
from coolfit.plants.frame import Frame, Signal
from coolfit.plants.known import KnownPlant, known_plant
from coolfit.plants.model import PlantModel
from coolfit.plants.structures import Blocks
from coolfit.readers.binary import from_columns
from coolfit.systems.options import RIG_WATER

ROOT = Path(__file__).parents[1]
# Cross-validation takes most of a fit's time and has no part in its intervals.
NOT_HELD_OUT = HeldOut({}, "none")


def public(name):
    folder = os.environ.get("COOLFIT_DATA")
    if not folder or not (Path(folder) / name).exists():
        pytest.skip(f"needs the public file {name}: set COOLFIT_DATA to the folder that holds it")
    return Path(folder).resolve() / name


def table(columns=None, **more):
    return from_columns({**(columns or {}), **more}, "simulated")


def first_order(gain, time_constant, delay):
    """A simulated plant, sampled each second."""
    frame = Frame(sample_time=1, inputs=[Signal(name="u")], output=Signal(name="y"))
    parameters = [1 + delay, gain, np.log(time_constant), 0]
    return PlantModel(
        frame=frame,
        structure=Blocks(name="fopdt", poles=1),
        parameters=parameters,
        covariance=np.zeros((4, 4)),
    )


def spray_plant(**changes):
    """The spray paper's vibrating test piece, simulated, with an assumed pump."""
    known = {
        "conditions": {"H": "17 mm", "a": "12 mm", "f": "1.9 Hz", "d_H": "20 mm"},
        "heat_capacity": f"{0.4044 * 385} J/K",
        "area": f"{np.pi} cm2",
        "flow": ("60 ml/min", "225 ml/min"),
        "load": ("0.2 MW/m2", "1.8 MW/m2"),
        "wall": ("110 degC", "135 degC"),
        "pump_lag": "2 s",
        "delay": "0.5 s",
    }
    return known_plant(KnownPlant(**known | changes), published("spray_vibrating").using(None, **RIG_WATER))


def codes(result):
    findings = result["findings"] if isinstance(result, dict) else getattr(result, "findings", result)
    return {f["code"] if isinstance(f, dict) else f.code for f in findings}


def environment(**settings):
    path = str(Path(sys.executable).parent) + os.pathsep + os.environ["PATH"]
    usual = {"PATH": path, "COLUMNS": "200", "DVC_NO_ANALYTICS": "1", "COOLFIT_THREADS": ""}
    return {**os.environ, **usual, **settings}


def shell(*arguments, cwd=None, status=0, env=None):
    done = subprocess.run(
        list(map(str, arguments)), cwd=cwd, env=environment(**env or {}), capture_output=True, text=True
    )
    assert done.returncode == status, done.stdout[-3000:] + done.stderr[-3000:]
    assert "Traceback" not in done.stderr
    return done


def copy_of(source, target):
    """A study's entries, parameters and files, which are enough to run its stages one by one."""
    for part in ("pipeline", "data/raw", "data/literature"):
        shutil.copytree(source / part, target / part, dirs_exist_ok=True)
    shutil.copy(source / "params.yaml", target)
    return target
