"""The default and public studies, and their reports in a browser."""

import json
import re
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from browser import (
    check_study_page,
    check_without_scripts,
    chromium,
    live,
    opened,
    pointed_at,
    show,
    zoom_factor,
)
from support import ROOT, copy_of, public, shell

import coolfit
from coolfit.study.files.loading import load_study
from coolfit.study.kinds.listing import KINDS
from coolfit.study.running.stages import run_stage
from coolfit.systems.rig import true_law

HOSTILE = "<script>alert(1)</script>"


def anchors(study):
    metrics = json.loads((study / "reports/metrics.json").read_text())
    return [f"{kind}-{name}" for kind in KINDS for name in metrics[kind]]


def check_the_default_page(study):
    path = study / "reports/index.html"
    with chromium() as browser:
        with opened(browser, path) as page:
            check_study_page(page, anchors(study))
            assert zoom_factor(page, live(page, "datasets-nozzle_a", "log")) == pytest.approx(5, rel=0.05)

            said = pointed_at(page, live(page, "correlations-airblast", "parity"))
            assert re.match(r"data/literature/airblast\.csv line \d+ \|", said)
            flows = show(page, "correlations-nozzle_a").locator("tr", has_text="ml/min").first.inner_text()
            assert re.search(r"\b80(\.\d+)?\s+190\b", flows)
            assert page.locator(f"p:has-text('{HOSTILE}')").count() == 1
            assert "if it is what you measure" not in page.locator("main").text_content().lower()
        check_without_scripts(browser, path)


def test_the_default_study(tmp_path, cli, monkeypatch):
    shell("coolfit", "init", tmp_path / "study", "--empty")
    study = copy_of(ROOT, tmp_path / "study")
    entries = study / "pipeline/systems.yaml"
    entries.write_text(entries.read_text().replace("note: ", f"note: {HOSTILE} "))
    shell("coolfit", "run", cwd=study)
    metrics = json.loads((study / "reports/metrics.json").read_text())

    airblast = metrics["correlations"]["airblast"]
    assert [airblast["exponents"][name] for name in ("Re", "Pr", "T_star", "P_star")] == pytest.approx(
        [0.714, -0.558, -0.489, 0.694], abs=5e-4
    )
    assert [airblast[name] for name in ("r2_log", "mape", "worst", "cv_mape")] == pytest.approx(
        [0.993, 0.043, 0.091, 0.069], abs=5e-4
    )
    assert airblast["published_mape"] > 0.999
    assert "airblast.csv lines 17, 18" in (study / "reports/summary.md").read_text()

    for name, nozzle, vibrating in (
        ("nozzle_a", "a", False),
        ("nozzle_b", "b", False),
        ("nozzle_a_vibrating", "a", True),
    ):
        for key, estimate in coolfit.load(study / f"reports/correlations/{name}/fit.json").estimates.items():
            assert (
                estimate.interval[0] <= true_law(nozzle, vibrating).coefficients[key] <= estimate.interval[1]
            )

    for scenario in ("static", "large_amplitude", "high_frequency"):
        found = metrics["loops"]["rig"]["scenarios"][scenario]
        assert found["worst"]["settling_s"] < 100
        assert found["chance"]["dry_out"] == 0
    check_the_default_page(study)

    monkeypatch.chdir(study)
    written = cli("export", "loops.reference", "heat_pump", "--json")["files"]
    assert "paper/heat_pump-correlation-parity.pdf" in written
    sheets = openpyxl.load_workbook("paper/tables.xlsx").sheetnames
    assert sheets == ["heat_pump-dataset", "heat_pump-correlation", "reference-loop"]
    assert "Did you mean 'heat_pump'" in cli("export", "heat_pum", status=2)
    entries.write_text(entries.read_text().replace(HOSTILE, ""))
    assert "older than" in cli("export", status=2)


def test_an_unsafe_scenario_fails_its_stage(tmp_path, monkeypatch):
    monkeypatch.chdir(copy_of(ROOT, tmp_path))
    scenario = {"duration": 60, "start": {"setpoint": 115, "load": 1.8}}
    (tmp_path / "pipeline/loops.yaml").write_text(
        json.dumps(
            {
                "loops": {
                    "hot": {
                        "plant": "reference",
                        "gains": {"kp": -5, "ki": -1},
                        "scenarios": {"hold": scenario},
                    }
                }
            }
        )
    )
    run_stage("identify", "reference")
    run_stage("tune", "hot")
    with pytest.raises(coolfit.RefusalError, match="holds the setpoint 115"):
        run_stage("verify", "hot")
    page = (tmp_path / "reports/loops/hot/unsafe.html").read_text(encoding="utf-8")
    assert page.index("setpoint out of reach") < page.index("holds the setpoint") < page.index("The gains in")


def fit(name):
    return coolfit.load(f"reports/correlations/{name}/fit.json")


def check_tube_chf():
    inlet, outlet = fit("tube_chf"), fit("tube_chf_outlet")
    assert list(inlet.correlation.coefficients.values()) == pytest.approx(
        [0.14375, -0.19538, 0.13069, -0.71483, 1.52647], abs=2e-5
    )
    assert inlet.measures["cross_validated"].rms == pytest.approx(0.204, abs=5e-4)
    assert inlet.estimates["n_We"].standard_error == pytest.approx(0.0121, rel=0.2)
    assert outlet.measures["corrected_cross_validated"].rms < outlet.measures["cross_validated"].rms


def check_structured_surfaces():
    exponents = sorted(member["p"] for member in fit("structured_surfaces").summary()["members"].values())
    assert 0.239 < exponents[0] < exponents[1] < exponents[2] < 0.361


def check_the_boiling_rod_against_its_authors_reduction():
    ours = coolfit.read("data/derived/reduced/boiling_rod.parquet")
    theirs = coolfit.read(public("boiling_rod/authors_results.csv"))
    assert np.abs(ours.si("T_w") - 273.15 - theirs.values("T_s")).max() < 0.15
    assert np.abs(ours.si("q") / 1e4 - theirs.values("q_s")).max() < 0.15


def check_that_plants_know_their_own_errors():
    for name in ("exchanger", "dryer", "tanks", "sine"):
        found = coolfit.load(f"reports/plants/{name}/model.json").evidence
        assert found.test_rmse < 3 * found.held_out_rmse


def check_the_public_page(study):
    with chromium() as browser, opened(browser, study / "reports/index.html") as page:
        check_study_page(page, anchors(study))
        assert zoom_factor(page, live(page, "datasets-cell_us06_25", "log")) == pytest.approx(5, rel=0.05)
        said = pointed_at(page, live(page, "correlations-structured_surfaces", "parity"))
        assert re.match(r"steady/\S+ line \d+ \|", said)
        assert page.locator(f"p:has-text('{HOSTILE}')").count() == 1


def test_the_public_study(public_study, cli, tmp_path):
    """One test, so that the study runs once. Its gate holds the bounds in its params.yaml."""
    entries = Path("pipeline/datasets.yaml")
    entries.write_text(re.sub(r"credit: (?=\w)", f"credit: {HOSTILE} ", entries.read_text(), count=1))
    for kind, name in load_study().sources:
        for stage in KINDS[kind].stages:
            run_stage(stage.name, name)
    cli("stage", "report")
    assert len(cli("check", "--json")["checks"]) > 20
    check_tube_chf()
    check_structured_surfaces()
    check_the_boiling_rod_against_its_authors_reduction()
    check_that_plants_know_their_own_errors()
    check_the_public_page(tmp_path)
