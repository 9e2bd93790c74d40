"""The repository's two studies, and the report in a browser."""

import json
import shutil

import numpy as np
import pytest
from support import ROOT, copy_of, public, shell

import coolfit
from coolfit.study.running.stages import run_stage
from coolfit.systems.rig import true_law


def check_page(path):
    from playwright.sync_api import sync_playwright

    program = shutil.which("chromium") or shutil.which("google-chrome")
    if not program:
        pytest.skip("needs Chromium to open the report")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=program).new_page(
            viewport={"width": 800, "height": 900}, offline=True
        )
        fetched = []
        page.on("request", lambda request: fetched.append(request.url))
        page.goto(path.as_uri())
        headings = page.locator("h2").all_inner_texts()
        assert (headings[0], headings[-1]) == ("Verdict", "Provenance")
        assert [url for url in fetched if not url.startswith("data:")] == [path.as_uri()]
        assert page.evaluate(
            "document.images.length > 20 && [...document.images].every(image => image.naturalWidth > 0)"
        )
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        assert page.locator("p:has-text('<script>hostile</script>')").count() == 1
        assert page.pdf().startswith(b"%PDF")


def test_the_default_study(tmp_path):
    shell("coolfit", "init", tmp_path / "study", "--empty")
    study = copy_of(ROOT, tmp_path / "study")
    entries = study / "pipeline/systems.yaml"
    entries.write_text(entries.read_text().replace("note: ", "note: <script>hostile</script> "))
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
    check_page(study / "reports/index.html")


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


def test_tube_chf(public_study):
    inlet, outlet = public_study("tube_chf", "tube_chf", "tube_chf_outlet")
    assert list(inlet.correlation.coefficients.values()) == pytest.approx(
        [0.14375, -0.19538, 0.13069, -0.71483, 1.52647], abs=2e-5
    )
    assert inlet.measures["cross_validated"].rms == pytest.approx(0.204, abs=5e-4)
    assert inlet.estimates["n_We"].standard_error == pytest.approx(0.0121, rel=0.2)
    assert inlet.measures["corrected_cross_validated"].rms <= 0.085
    assert outlet.measures["corrected_cross_validated"].rms <= 0.24


def test_keyhole_from_raw_variables(public_study):
    assert public_study("keyhole", "keyhole")[0].measures["fit"].r2_log >= 0.95


def test_structured_surfaces_fit_together(public_study):
    exponents = sorted(
        member["p"]
        for member in public_study("structured_surfaces", "structured_surfaces")[0]
        .summary()["members"]
        .values()
    )
    assert 0.239 < exponents[0] < exponents[1] < exponents[2] < 0.361


def test_the_boiling_rod_matches_its_authors_reduction(public_study):
    ours = public_study("boiling_rod")
    theirs = coolfit.read(public("boiling_rod/authors_results.csv"))
    assert np.abs(ours.si("T_w") - 273.15 - theirs.values("T_s")).max() < 0.15
    assert np.abs(ours.si("q") / 1e4 - theirs.values("q_s")).max() < 0.15
