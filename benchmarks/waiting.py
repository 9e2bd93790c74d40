"""What users wait for."""

import os
import re
import shutil
import statistics
import sys
import tempfile
from pathlib import Path

from benchmarks.timing import ROOT, command

_FIRST_RUN = (
    "from coolfit.systems.rig import virtual_rig; import coolfit; m = virtual_rig(); "
    "m.simulate([m.point()] * 2); coolfit.verify(coolfit.tune(m, limits=(100, 180)), m, draws=1)"
)
_GRID = """
import sys
import numpy as np
from sysidentpy.basis_function import Polynomial
from sysidentpy.model_structure_selection import FROLS
from sysidentpy.parameter_estimation import LeastSquares

_, u, y = np.hsplit(np.loadtxt(sys.argv[1]), 3)
for degree in (1, 2):
    for lags in (2, 5, 10):
        basis, fit = Polynomial(degree), LeastSquares()
        model = FROLS(ylag=lags, xlag=lags, info_criteria="bic", basis_function=basis, estimator=fit)
        model.fit(X=u, y=y).predict(X=u, y=y[:lags])
"""


def help_text():
    ours, numpy = (
        min(command(*words)[0] for _ in range(7))
        for words in (("coolfit", "--help"), (sys.executable, "-c", "import numpy"))
    )
    return f"{ours:.2f} s, {ours / numpy:.2f} times the import of NumPy"


def small_fit():
    path = ROOT / "data/literature/airblast.csv"
    return (
        f"{command('coolfit', 'fit', path, '--target', 'h', '--factor', 'dP', '--factor', 'flow')[0]:.1f} s"
    )


def plant_search():
    """On the first 3,000 rows of DaISy's heat exchanger, in turns, so that both meet the same machine."""
    source = Path(os.environ.get("COOLFIT_DATA", ""), "dynamic/exchanger.dat")
    if not source.exists():
        return "skipped: set COOLFIT_DATA to the folder that holds dynamic/exchanger.dat"
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder) / "exchanger.dat"
        log.write_text("".join(source.read_text().splitlines(keepends=True)[:3000]))
        search = ("coolfit", "identify", log, "--input", "c2", "--output", "c3", "--sample-time", 1, "--json")
        turns = [
            [command(*words)[0] for words in (search, (sys.executable, "-c", _GRID, log))] for _ in range(8)
        ]
    ours, theirs = (statistics.median(times[1:]) for times in zip(*turns, strict=True))
    return f"{ours / theirs:.2f} times as long as sysidentpy's grid ({ours:.2f} s against {theirs:.2f} s)"


def compiling():
    with tempfile.TemporaryDirectory() as cache:
        cold, warm = (
            command(sys.executable, "-c", _FIRST_RUN, env={"NUMBA_CACHE_DIR": cache})[0] for _ in range(2)
        )
    return f"{cold - warm:.0f} s, once"


def default_study():
    with tempfile.TemporaryDirectory() as folder:
        study = Path(folder) / "study"
        shutil.copytree(
            ROOT,
            study,
            ignore=shutil.ignore_patterns(".git", ".venv", "cache", "tmp", "derived", "dvc.lock", "examples"),
        )
        command("git", "init", cwd=study)
        cold, again = (
            command("dvc", "repro", cwd=study, env={"NUMBA_CACHE_DIR": folder})[0] for _ in range(2)
        )
    return f"{cold:.0f} s from cold, with compiling; {again:.1f} s with nothing to do"


def one_change():
    """In the study that `init` makes. Idle and changed runs take turns; each figure is a median of five."""
    changes = {
        "a point": ("data/raw/simulated_points.csv", r"[\d.]+(?=\n\Z)"),
        "a logged value": ("data/raw/simulated_log.csv", r"[\d.]+(?=\n\Z)"),
        "a constant": ("pipeline/datasets.yaml", r"(?<=H: )[\d.]+"),
        "a bound": ("params.yaml", r"(?<=max: )[\d.]+"),
    }
    seconds = {name: [] for name in ("idle", *changes)}
    with tempfile.TemporaryDirectory() as folder:
        command("coolfit", "init", folder)
        command("coolfit", "run", cwd=folder)
        for _ in range(5):
            seconds["idle"].append(command("coolfit", "run", cwd=folder)[0])
            for name, (file, number) in changes.items():
                path = Path(folder, file)
                path.write_text(re.sub(number, lambda old: f"{float(old[0]) + 0.01:.2f}", path.read_text()))
                took, said = command("coolfit", "run", cwd=folder)
                assert re.search("Ran .* the gate passed", said), said
                seconds[name].append(took)
    idle = statistics.median(seconds.pop("idle"))
    medians = {name: statistics.median(times) for name, times in seconds.items()}
    shown = (f"{name} {took:.1f} s, or {took / idle:.1f} idle runs" for name, took in medians.items())
    return f"idle {idle:.1f} s; {'; '.join(shown)}"


def installing():
    """What `make run` installs in a new clone, beside what the tests add."""
    with tempfile.TemporaryDirectory() as folder:
        command("git", "clone", "--quiet", ROOT, folder)
        sizes = []
        for target in ("installed", "installed-dev"):
            seconds = command("make", f".venv/{target}", cwd=folder)[0]
            files = (path for path in Path(folder, ".venv").rglob("*") if not path.is_symlink())
            sizes.append((seconds, sum(path.stat().st_size for path in files) / 1e9))
    (first, running), (more, everything) = sizes
    return (
        f"{running:.2f} GB in {first:.0f} s; with the tests' tools {everything:.2f} GB, in {more:.0f} s more"
    )


CASES = (help_text, small_fit, plant_search, compiling, default_study, one_change, installing)
