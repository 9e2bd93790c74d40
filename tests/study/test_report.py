"""What the report redraws, and whom it credits. The data is simulated."""

import json
import re
import shutil
from pathlib import Path

import pytest
from support import ROOT

from coolfit.study.base import versions
from coolfit.study.running import parts


def points(name, last):
    Path(f"data/raw/{name}.csv").write_text(f"x,y\n1,2.02\n2,2.8\n3,3.5\n4,3.98\n5,4.5\n6,{last}\n")


@pytest.fixture
def run(cli):
    cli("init", ".", "--empty", "--no-git")
    for name in "ab":
        points(name, 4.87)
        cli("add", f"data/raw/{name}.csv", "--target", "y", "--factor", "x", "--origin", "simulated")

    def run(*steps):
        for step in (*steps, "report"):
            cli("stage", *step.split())
        return Path("reports/index.html").read_text(encoding="utf-8")

    run("prepare a", "prepare b", "fit a", "fit b")
    return run


def test_only_what_changed_is_redrawn_and_the_page_is_as_if_all_were(run, monkeypatch):
    drawn, draw = [], parts.rendered
    monkeypatch.setattr(
        parts, "rendered", lambda section, key, **more: drawn.append(key) or draw(section, key, **more)
    )
    points("b", 5.3)
    entries = Path("pipeline/datasets.yaml")
    entries.write_text(entries.read_text().replace("b.csv", "b.csv\n    credit: <b>Ours</b>"))
    shutil.rmtree("reports/figures")

    page, metrics = run("prepare b", "fit b"), Path("reports/metrics.json").read_text()
    assert drawn == ["datasets-b", "correlations-b"]
    assert "&lt;b&gt;Ours" in page
    assert {"a-parity.svg", "b-parity.svg"} <= {path.name for path in Path("reports/figures").iterdir()}

    Path(".dvc/tmp/saved-work/report/correlations/a.json").write_text("{")
    shutil.rmtree(".dvc/tmp/saved-work/report/datasets")
    Path(".dvc/tmp/saved-work/report/correlations/b.json").unlink()
    assert (run(), Path("reports/metrics.json").read_text()) == (page, metrics)
    assert drawn[2:] == ["datasets-a", "datasets-b", "correlations-a", "correlations-b"]


def makers(page):
    return dict(re.findall(r"<tr><td>(.*?)</td><td>(.*?)</td></tr>", page.partition("made with")[2]))


def test_provenance_names_the_versions_that_made_each_result(run, monkeypatch):
    then = versions.current()
    monkeypatch.setattr(versions, "current", lambda: then | {"scipy": "99.0"})
    earlier, later = makers(run("reduce a", "fit b")).items()
    assert earlier[0] == "ingest: a, b; validate: a, b; reduce: b; fit: a"
    assert f"scipy {then['scipy']}," in earlier[1]
    assert later[0] == "reduce: a; fit: b"
    assert "scipy 99.0," in later[1]


def test_the_first_releases_results_are_not_credited_to_todays_libraries(cli):
    shutil.unpack_archive(ROOT / "tests/released/6138046/study.zip")
    cli("stage", "report")
    assert list(makers(Path("reports/index.html").read_text(encoding="utf-8")).values()) == ["not recorded"]


def test_stating_a_default_that_overrides_params_alters_the_job(cli):
    shutil.unpack_archive(ROOT / "tests/released/6138046/study.zip")

    def job():
        cli("stage", "plan", "loops")
        return json.loads(Path("data/derived/jobs/loops/tune-log.json").read_text())

    before = job()
    with Path("pipeline/loops.yaml").open("a") as loops:
        loops.write(f"    ms: {before['tune']['entry']['ms']}\n")
    assert job() != before
