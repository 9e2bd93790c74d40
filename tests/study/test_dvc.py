"""A small simulated study's life under git and DVC."""

import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from support import codes, shell

from coolfit.study.kinds.listing import KINDS
from coolfit.study.running import jobs


@pytest.mark.skipif(os.name != "posix", reason="kills a process group")
def test_life_of_a_study(cli, tmp_path, monkeypatch):
    study = tmp_path / "a study"
    cli("init", study, "--empty", "--no-git")
    monkeypatch.chdir(study)
    identity = {f"GIT_{role}_{key}": "test" for role in ("AUTHOR", "COMMITTER") for key in ("NAME", "EMAIL")}

    def do(*arguments):
        return shell(*arguments, env=identity).stdout

    def run(status=0):
        return cli("run", "--json", status=status)

    def edit(file, old, new):
        (study / file).write_text((study / file).read_text().replace(old, new))

    for name in "ab":
        (study / f"data/raw/{name}.csv").write_text("x,y\n1,2.02\n2,2.8\n3,3.5\n4,3.98\n5,4.5\n6,4.87\n")
        cli("add", f"data/raw/{name}.csv", "--target", "y", "--factor", "x", "--origin", "simulated")
    raw = (study / "data/raw/a.csv").read_bytes()
    metrics = study / "reports/metrics.json"
    do("git", "init")

    with subprocess.Popen(
        [Path(sys.executable).with_name("coolfit"), "run"],
        cwd=study,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as doomed:
        next(line for line in doomed.stderr if "prepare@a" in line)
        os.killpg(doomed.pid, signal.SIGKILL)
    assert run()["passed"]
    assert (study / "data/raw/a.csv").read_bytes() == raw
    assert run()["stages"] == []
    first = metrics.read_bytes()
    cli("stage", "fit", "a")
    cli("stage", "report")
    assert metrics.read_bytes() == first

    do("dvc", "remote", "add", "-d", "store", tmp_path / "store")
    do("git", "add", "-A")
    do("git", "commit", "-m", "First")
    assert "prepare@a" in cli("run", "--force", "--json")["stages"]
    assert do("git", "status", "--porcelain") == ""
    do("dvc", "push")
    shell("git", "clone", study, tmp_path / "clone")
    shell("dvc", "pull", cwd=tmp_path / "clone")
    assert (tmp_path / "clone/reports/correlations/a/fit.json").read_bytes() == (
        study / "reports/correlations/a/fit.json"
    ).read_bytes()

    edit("data/raw/b.csv", "4.87", "5.3")
    assert "older than" in cli("check", status=1)
    assert "[stale_results]" in cli("diff", "HEAD")
    assert "stale_results" in codes(cli("history", "--json"))
    assert [stage for stage in run()["stages"] if "@" in stage] == ["prepare@b", "fit@b"]
    assert "correlations.b.cv_mape" in cli("check", "--against", "HEAD", status=1)
    assert {change["metric"].split(".")[1] for change in cli("diff", "HEAD", "--json")["changes"]} == {"b"}
    assert (
        "correlations.b.exponents.x"
        in json.loads(do("dvc", "metrics", "diff", "--json"))["reports/metrics.json"]
    )
    assert "cv_mape" in do("dvc", "metrics", "show", "--json")
    do("dvc", "plots", "show")
    assert "a-parity.svg" in (study / "dvc_plots/index.html").read_text()

    said = do("dvc", "exp", "run", "-S", "resamples=500", "fit").splitlines()
    assert [line.split("'")[1] for line in said if line.startswith("Running")] == ["fit@a", "fit@b"]

    edit("params.yaml", "max: 0.25", "max: 0.001")
    tightened = run(status=1)
    assert tightened["stages"][-2:] == ["report", "check"]
    assert not [stage for stage in tightened["stages"] if "@" in stage]
    assert any(
        "correlations.a.cv_mape is" in f["message"] and "at most 0.001" in f["message"]
        for f in tightened["findings"]
    )

    edit("data/raw/a.csv", "3.98", "3.9x")
    assert "data/raw/a.csv line 5" in run(status=1)["findings"][0]["message"]
    assert (study / "reports/validation/a/validation.json").is_file()


def test_a_change_of_code_alters_only_the_jobs_that_run_it(tmp_path, monkeypatch):
    package = shutil.copytree(
        Path(jobs.coolfit.__file__).parent, tmp_path / "coolfit", ignore=shutil.ignore_patterns("__pycache__")
    )
    monkeypatch.setattr(jobs.coolfit, "__file__", str(package / "__init__.py"))

    def hashes():
        return {
            stage.name: jobs.code_hash.__wrapped__(*jobs.code_of(stage, [kind]))
            for kind in KINDS.values()
            for stage in kind.stages
        }

    before = hashes()
    (package / "plants/linear.py").write_text("")
    assert {stage for stage, digest in hashes().items() if digest != before[stage]} == {
        "identify",
        "tune",
        "verify",
    }
    before = hashes()
    (package / "study/kinds/jets.py").write_text("")
    assert [stage for stage, digest in hashes().items() if digest != before[stage]] == ["size"]
