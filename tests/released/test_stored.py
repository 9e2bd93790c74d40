"""What a released commit stored opens whole, and gives the answers that it gave then. All is simulated."""

import json
import shutil
from pathlib import Path

import pytest

import coolfit
from coolfit.loops.export import c_source

RELEASE = Path(__file__).with_name("6138046")
ANSWERS = json.loads((RELEASE / "answers.json").read_text())
FITS = json.loads((RELEASE / "fit_answers.json").read_text())


def holds(new, old):
    """Whether everything in `old` is in `new`. Later releases may add keys."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


@pytest.mark.parametrize(
    "name", ["fit", "controller", *(f"plant_{name}" for name in ANSWERS["plants"]), *FITS]
)
def test_nothing_is_lost_on_opening(name, tmp_path):
    old = json.loads((RELEASE / f"{name}.json").read_text())
    assert old.pop("format_version") == 1
    coolfit.load(RELEASE / f"{name}.json").save(tmp_path / "again.json")
    assert holds(json.loads((tmp_path / "again.json").read_text()), old)


@pytest.mark.parametrize("structure", ANSWERS["plants"])
def test_a_plant_runs_as_it_did(structure):
    model, then = coolfit.load(RELEASE / f"plant_{structure}.json"), ANSWERS["plants"][structure]
    log = RELEASE / "simulated_log.csv"
    assert model.structure.name == structure
    assert model.linearise().gain == pytest.approx(then["gain"], rel=1e-6)
    assert model.simulate(coolfit.read(log).values("flow"))[::40] == pytest.approx(then["free_run"], rel=1e-9)
    if then["rmse"]:
        assert coolfit.simulate(model, log, warmup=10).rmse <= 1.05 * then["rmse"]


def test_what_version_2_adds_is_empty_in_a_file_of_version_1(tmp_path):
    model, tuning = (coolfit.load(RELEASE / name) for name in ("plant_sopdt.json", "controller.json"))
    assert (model.rivals, model.offset, model.error_bound, model.pwm_window) == ({}, 0, None, None)
    assert tuning.controller.guard is None
    assert coolfit.tune(model, limits=(60, 225)).judged.margins.ms <= 1.6
    for stored, version in ((model, 4), (tuning, 3)):
        stored.save(tmp_path / "again.json")
        assert json.loads((tmp_path / "again.json").read_text())["format_version"] == version


def test_the_fit_predicts_as_it_did():
    predicted = coolfit.load(RELEASE / "fit.json").predict({"T_w": 393.15, "v": 2e-6})
    assert predicted.value == pytest.approx(ANSWERS["fit"]["value"])
    assert predicted.single.ravel() == pytest.approx([end[0] for end in ANSWERS["fit"]["single"]])


@pytest.mark.parametrize("name", FITS)
def test_each_kind_of_fit_predicts_as_it_did(name):
    fit, then = coolfit.load(RELEASE / f"{name}.json"), FITS[name]
    assert (fit.front, fit.states, fit.errors_by, fit.linear_scatter) == (None, (), {}, None)
    for member, (value, low, high) in then["predictions"].items():
        now = (fit.member(member) if member else fit).predict(then["at"])
        assert [*now.value, *now.single.ravel()] == pytest.approx([value, low, high], rel=1e-4)
    assert holds(json.loads(json.dumps(fit.summary())), then["summary"])


def test_the_controller_is_verified_and_exported():
    tuning = coolfit.load(RELEASE / "controller.json")
    assert holds(tuning.summary(), ANSWERS["controller"])
    assert repr(ANSWERS["controller"]["kp"]) in c_source(tuning)
    assert coolfit.verify(tuning, coolfit.load(RELEASE / "plant_sopdt.json"), draws=10).summary()


def test_the_study_opens_passes_its_gate_and_runs_again(cli, tmp_path):
    shutil.unpack_archive(RELEASE / "study.zip", tmp_path)
    then = json.loads((tmp_path / "reports/metrics.json").read_text())
    points = coolfit.read(tmp_path / "data/derived/reduced/points.parquet")
    assert (len(points), points.units["T_w"], points.values("v")[0]) == (18, "degC", 80)
    assert points.where([0]) == "data/raw/simulated_points.csv line 2"
    assert coolfit.read(tmp_path / "data/derived/validated/log.parquet").sample_time() == 1
    cli("check")
    cli("stage", "report")

    cli("run")
    now = json.loads((tmp_path / "reports/metrics.json").read_text())
    assert now["datasets"] == then["datasets"]
    for name, fit in then["correlations"].items():
        assert now["correlations"][name]["exponents"] == pytest.approx(fit["exponents"])
    assert now["loops"].keys() == then["loops"].keys()
