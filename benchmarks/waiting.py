"""What users wait for."""

import shutil
import sys
import tempfile
from pathlib import Path

from benchmarks.timing import ROOT, command

_FIRST_RUN = (
    "from coolfit.systems.rig import virtual_rig; import coolfit; m = virtual_rig(); "
    "m.simulate([m.point()] * 2); coolfit.verify(coolfit.tune(m, limits=(100, 180)), m, draws=1)"
)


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


CASES = (help_text, small_fit, compiling, default_study)
