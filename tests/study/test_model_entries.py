"""Models in a study: what they may use, what may use them, and what reruns them. The data is simulated."""

import json
from pathlib import Path

import numpy as np
import pytest
from support import codes

import coolfit
from coolfit.study.files.loading import load_study
from coolfit.study.kinds.models import KIND
from coolfit.study.running.jobs import plan
from coolfit.study.running.stages import run_stage

WALL = """\
inputs: {flow: 1 l/min, Q: 100 W}
parameters: {area: 50 cm2}
equations:
  h: {correlation: nozzle}
  rise: Q/(h*area)
"""


def write(kind, entries):
    Path(f"pipeline/{kind}.yaml").write_text(json.dumps({kind: entries}))


@pytest.fixture
def study(cli):
    cli("init", ".", "--empty")
    Path("pipeline/models").mkdir()
    Path("pipeline/models/wall.yaml").write_text(WALL)
    flows = np.array([0.5, 1, 1.5, 2, 3, 4])
    rows = [f"{flow},{2000 * flow**0.7},{100 / (2000 * flow**0.7 * 0.004)}" for flow in flows]
    Path("data/raw/points.csv").write_text("\n".join(["flow [l/min],h [W/m2-K],rise [K]", *rows]))
    write("datasets", {"points": {"file": "data/raw/points.csv", "origin": "measured"}})
    write(
        "correlations",
        {
            "nozzle": {"dataset": "points", "response": "h", "factors": ["flow"]},
            "of_sweep": {"dataset": "sweep", "response": "rise", "factors": ["flow", "Q"]},
        },
    )
    wall = {"model": "pipeline/models/wall.yaml", "values": {"Q": "100 W", "area": "10 cm2"}}
    write(
        "models",
        {
            "wall": wall | {"calibrate": {"dataset": "points", "outputs": ["rise"], "fit": ["area"]}},
            "sweep": {"model": "wall", "grid": {"flow": "1..3 l/min:3", "Q": ["50 W", "200 W"]}},
        },
    )
    for stage in ("ingest", "validate", "reduce"):
        run_stage(stage, "points")


def test_a_correlation_feeds_a_model_whose_sweep_is_fitted(study, cli):
    for stage, name in (("model", "sweep"), ("model", "wall"), ("fit", "nozzle"), ("fit", "of_sweep")):
        run_stage(stage, name)
    Path("params.yaml").write_text(
        "seed: 0\nresamples: 100\ndraws: 10\ntuning: {ms: 1.6}\n"
        "bounds: {models: {wall: {held_out_rmse: {rise: 0.001}, parameters: {area: 0.003}}}}\n"
    )
    cli("stage", "report")
    metrics = json.loads(Path("reports/metrics.json").read_text())
    assert metrics["models"]["wall"]["parameters"]["area"] == pytest.approx(0.004)
    assert metrics["models"]["sweep"]["highest"]["rise"] == pytest.approx(25)
    fit = coolfit.load("reports/correlations/of_sweep/fit.json")
    assert fit.summary()["exponents"] == pytest.approx({"flow": -0.7, "Q": 1})
    assert "simulated" in codes(fit) & codes(coolfit.read("reports/models/sweep/run.csv"))
    assert load_study().origins["correlations", "of_sweep"] == "measured and simulated"
    failed = [check["metric"] for check in cli("check", "--json", status=1)["checks"] if not check["passed"]]
    assert failed == ["models.wall.parameters.area"]


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("pipeline/models/wall.yaml", "Q/(h*area)", "2*Q/(h*area)"),
        ("pipeline/correlations.yaml", '"response": "h",', '"response": "h", "loss": "linear",'),
        ("pipeline/models.yaml", "100 W", "90 W"),
    ],
)
def test_a_change_to_anything_behind_a_sweep_reruns_it(study, file, old, new):
    def job():
        plan(load_study(), "models")
        return Path("data/derived/jobs/models/model-sweep.json").read_text()

    before = job()
    assert job() == before
    Path(file).write_text(Path(file).read_text().replace(old, new))
    assert job() != before


@pytest.mark.parametrize(
    ("entry", "said"),
    [
        ({"model": "cooled_pannel"}, "Did you mean 'cooled_panel'"),
        ({"model": "wall.yaml"}, "not under pipeline/"),
        ({"model": "pipeline/models/wal.yaml"}, "no such file"),
        ({"model": "cooled_panel", "over": "point"}, "Did you mean 'points'"),
        (
            {"model": "cooled_panel", "columns": {"G": "x"}, "calibrate": {"dataset": "points"}},
            "under `calibrate`",
        ),
        ({"model": "cooled_panel", "calibrate": {"dataset": "points", "test": "points"}}, "also fitted"),
    ],
)
def test_a_mistake_in_an_entry(study, entry, said):
    write("models", {"sweep": entry})
    with pytest.raises(coolfit.InputError, match=said):
        load_study()


def test_entries_that_use_each_other_are_refused(study):
    Path("pipeline/models/wall.yaml").write_text(WALL.replace("nozzle", "of_sweep"))
    with pytest.raises(coolfit.InputError, match="in a circle"):
        load_study()


def test_an_entry_that_is_only_calibrated_has_no_rows(study):
    write("correlations", {"nozzle": {"dataset": "points", "response": "h", "factors": ["flow"]}})
    write("plants", {"wall": {"dataset": "wall", "inputs": ["Q"], "output": "rise"}})
    with pytest.raises(coolfit.InputError, match="only calibrated"):
        run_stage("identify", "wall")


def test_an_entry_named_after_its_model_has_a_headline_and_is_not_named_twice(cli):
    cli("init", ".", "--empty")
    name = "battery_fade"
    write("models", {name: {"model": name, "grid": {"T": "20..90 degC:3"}}})
    run_stage("model", name)
    part = KIND.report(study := load_study(), name, KIND.entries(study)[name])
    assert next(f.message for f in part.findings if f.code == "out_of_range").startswith("T is ")
    assert part.headline[0].items[-1] == ("Points computed", "3")
