"""The physical models on measured data: the public study's bounds, and the simpler and richer rivals.

Each device has one test, so that its data is prepared once on whichever worker takes it.
"""

from pathlib import Path
from unittest.mock import patch

import numpy as np
import polars as pl
import pytest
from models_support import ZERO_C
from pytest import approx
from support import ROOT, codes, public

import coolfit
from coolfit.core.signals import rms
from coolfit.core.yaml_files import read_yaml
from coolfit.models.calibration import calibrate, search
from coolfit.models.calibration.holding_out import hold_out
from coolfit.readers.files import join
from coolfit.study.files.loading import load_study
from coolfit.study.gate.bounds import checks
from coolfit.study.kinds import models
from coolfit.study.kinds.datasets import stored_table
from coolfit.study.running.stages import run_stage


@pytest.fixture(autouse=True)
def no_profiled_intervals(monkeypatch):
    """Following the sum of squares takes much of a calibration's time, and moves no fitted value or error."""
    monkeypatch.setattr(calibrate, "reaches", lambda *_: {})


@pytest.fixture
def unseen(monkeypatch):
    """For each output of the last calibration, every row as predicted by the refit that left it out."""
    predicted = {}

    def recording(problem, *others):
        found = hold_out(problem, *others)
        predicted.update(zip(problem.outputs, found.predicted.T, strict=True))
        return found

    monkeypatch.setattr(calibrate, "hold_out", recording)
    return predicted


def prepared(*names):
    """Without validation, which is slow and sets aside no row that matters here."""
    public("devices/pvt_day1.txt")
    for name in names:
        run_stage("ingest", name)
        stored_table(name, "ingested").save(Path(f"data/derived/validated/{name}.parquet"))
        run_stage("reduce", name)
    return [coolfit.read(f"data/derived/reduced/{name}.parquet") for name in names]


def within_bounds(name):
    """The study's calibration, once it has met its bounds in params.yaml."""
    run_stage("model", name)
    study = load_study()
    metrics = models.KIND.report(study, name, study.entries["models"][name]).metrics
    gate = checks({name: study.params.bounds["models"][name]}, {"errors": 0, name: metrics})
    assert len(gate) > 1
    assert [check.message for check in gate if not check.passed] == []
    return coolfit.load(f"reports/models/{name}/calibration.json")


def refit(*arguments, **keywords):
    """`coolfit.calibrate` from the guess alone, which is quicker. The study's own entries scan for starts."""
    with patch.object(search, "_scanned", return_value=[]):
        return coolfit.calibrate(*arguments, **keywords)


def options_of(name):
    """How the study calibrates an entry, as keywords of `coolfit.calibrate`."""
    options = load_study().entries["models"][name].calibrate
    return options.model_dump(exclude_unset=True, exclude={"dataset", "test"})


def built_in(name):
    return read_yaml(ROOT / f"src/coolfit/models/devices/{name}.yaml")


def fitted(calibration):
    return calibration.summary()["parameters"]


def mean_and_worst(errors):
    return np.abs(errors).mean(), np.abs(errors).max()


def percent_off(predicted, measured):
    return mean_and_worst(100 * (predicted / measured - 1))


def test_the_tanks(public_study):
    prepared("tanks", "tanks_test")
    assert within_bounds("tanks").tests["tanks_test"]["y"].rmse == approx(0.214, abs=0.002)


# The panel's balance with C = 0, solved for T_c.
STEADY_PANEL = {
    "T_c": "(a*G - P0*G/G_rated*(1 - gamma*T_rated)/A + U_air*T_a + U_w*T_in)"
    "/(U_air + U_w + gamma*P0*G/G_rated/A)"
}


def steady_panel():
    panel = built_in("cooled_panel")
    kept = {name: panel["equations"][name] for name in ("U_air", "U_w", "P", "Q", "T_out")}
    return {key: panel[key] for key in ("inputs", "parameters", "constants")} | {
        "equations": kept | STEADY_PANEL,
        "outputs": {name: panel["outputs"][name] for name in ("P", "Q", "T_out")},
    }


def with_incidence_loss(days):
    """Martin and Ruiz's loss on the beam, and 5 % on the diffuse light, which cannot exceed the whole."""
    from pvlib.iam import martin_ruiz

    files = [public(f"devices/pvt_day{day}.txt") for day in (1, 2, 3, 4)]
    diffuse, angle = np.vstack([np.loadtxt(file, skiprows=2, usecols=(2, 4)) for file in files]).T
    diffuse = diffuse.clip(0, days.si("G"))
    return days.with_column("G", (days.si("G") - diffuse) * martin_ruiz(angle) + 0.95 * diffuse, "W/m2")


def test_the_panel(public_study, unseen):
    (days,) = prepared("pvt")
    days = days.with_column("day", np.repeat([1, 2, 3, 4], [len(run) for run in days.runs()]))
    is_scored = np.concatenate([np.arange(len(run)) >= 15 for run in days.runs()])
    scored = days.keep(is_scored)
    assert (len(scored), scored.si("P").mean()) == approx((1250, 124), abs=0.5)
    assert scored.si("m") == approx(0.033, rel=0.05)
    assert rms(scored.si("T_out") - scored.si("T_in")) == approx(2.66, abs=0.005)

    def held_out(found):
        T_out, Q, P = (found.held_out[name].rmse for name in ("T_out", "Q", "P"))
        return round(T_out, 2), round(Q), round(P, 1)

    found = within_bounds("panel")
    assert fitted(found) == approx({"u0": 17, "u1": 2.6, "U_cf": 27, "P0": 252, "C": 14_400}, rel=0.015)
    assert held_out(found) == (0.30, 42, 5.3)
    misses = (unseen["T_out"] - days.si("T_out"))[is_scored]
    by_day = [rms(misses[scored.values("day") == day]) for day in (1, 2, 3, 4)]
    assert by_day == approx([0.23, 0.37, 0.27, 0.33], abs=0.005)

    # One reading of P is a spike. The study scores it, and `calibrate` would leave it out.
    options = options_of("panel") | {"validate": {"spike": "ignore"}}
    of_points = options | {"fit": ["u0", "u1", "U_cf", "P0"], "warmup": None, "by": "day"}
    assert held_out(refit(steady_panel(), scored, **of_points)) == (0.54, 74, 5.4)
    assert held_out(refit(found, with_incidence_loss(days), **options)) == (0.29, 40, 4.8)

    for a, T_c in ((0.8, 41.4), (0.95, 46.1)):
        other = refit(found, days, {"a": a}, **options)
        assert other.held_out["T_out"].rmse == approx(found.held_out["T_out"].rmse, abs=0.01)
        assert coolfit.model(other).outputs["T_c"] - ZERO_C == approx([T_c], abs=0.06)


SHARE_OF_CARNOT = {
    "inputs": {"T_supply": "35 degC", "T_brine_in": "5 degC"},
    "parameters": {"f": 0.5},
    "equations": {"COP": "f*T_supply/(T_supply - T_brine_in)"},
}


def test_the_brine_heat_pump(public_study):
    (points,) = prepared("brine")
    warm = points.keep(points.si("T_brine_in") > 286)
    options = options_of("heat_pump")

    def on_warm_brine(found, name, **keywords):
        errors = percent_off(coolfit.model(found, over=warm, **keywords).outputs[name], warm.si(name))
        assert errors[0] == approx(100 * found.tests["held_back"][name].mape)
        return errors

    r410a = within_bounds("heat_pump")
    r407c = refit("brine_heat_pump", points, {"refrigerant": "R407C"}, **options)
    assert (r410a.rows_used, len(warm)) == (18, 8)
    for found, parameters, W, COP in (
        (r410a, {"V": 4.07 / 3600, "eta": 0.746, "loss": 325}, (4.0, 6.2), (5.8, 9.4)),
        (r407c, {"V": 6.5 / 3600, "eta": 0.70, "loss": 55}, (1.2, 2.4), (4.7, 7.1)),
    ):
        assert fitted(found) == approx(parameters, rel=0.005)
        assert on_warm_brine(found, "W", columns=options["columns"]) == approx(W, abs=0.05)
        assert on_warm_brine(found, "COP", columns=options["columns"]) == approx(COP, abs=0.05)

    def misfit(found):
        cold = points.keep(points.si("T_brine_in") < 286)
        run = coolfit.model(found, over=cold, columns=options["columns"])
        return rms(np.array([run.outputs[name] / cold.si(name) - 1 for name in ("W", "Q_w")]))

    assert misfit(r410a) < misfit(r407c)  # So the 18 fitted points choose R410A.

    carnot = refit(SHARE_OF_CARNOT, points, scales={"COP": "1 %"}, test_where=options["test_where"])
    mean, worst = on_warm_brine(carnot, "COP")
    assert (round(mean, 1), round(worst)) == (12.7, 24)


CONSTANT_FOR_EACH_CYCLE = {
    "inputs": {"is_highway": 0},
    "parameters": {"town": "150 Wh/km", "highway": "150 Wh/km"},
    "equations": {"e": "highway if is_highway > 0 else town"},
}
# Unlike vehicle_range, this lets the auxiliaries give power.
FREE_AUXILIARIES = {
    "inputs": {"E_plus": "100 Wh/km", "E_minus": "50 Wh/km", "v_mean": "50 km/h"},
    "parameters": {"eta": 0.8, "r": 0.8, "P_aux": "300 W"},
    "equations": {"e": "E_plus/eta - r*E_minus + P_aux/v_mean"},
}


def highway_from_town(cars, predicted):
    """Percent errors of each car's HWFET, with the prediction scaled to its measured UDDS."""
    tests = cars.frame.with_columns(predicted=predicted, cycle=cars.labels("cycle"))
    ratios = tests.group_by("maker", "car", "cycle").agg(ratio=pl.mean("predicted") / pl.mean("e"))
    pairs = ratios.pivot("cycle", values="ratio").drop_nulls()
    assert len(pairs) == 61
    mean, worst = percent_off(pairs["84"].to_numpy(), pairs["81"].to_numpy())
    return round(mean, 1), round(worst)


def test_consumption(public_study, unseen):
    cars, *_ = prepared("epa_cars", "udds", "hwfet")
    assert (len(cars), len(set(cars.labels("maker")))) == (171, 12)
    listed = pl.read_csv(public("devices/epa_test_cars_2022.csv"), infer_schema=False)
    electric = listed.filter(
        pl.col("Test Fuel Type Description") == "Electricity", pl.col("Test Procedure Cd").is_in(["81", "84"])
    )
    assert (len(electric), (electric["RND_ADJ_FE"].cast(float) < 60).sum()) == (206, 35)
    found = within_bounds("consumption")
    assert fitted(found) == approx({"eta": 0.782, "r": 0.796}, abs=5e-4)
    mean, worst = percent_off(unseen["e"], cars.si("e"))
    assert (round(mean, 1), round(worst)) == (8.1, 26)
    assert mean == approx(100 * found.held_out["e"].mape)

    run = coolfit.model(found, over=cars)
    assert highway_from_town(cars, run.outputs["e"]) == (4.9, 17)
    assert highway_from_town(cars, unseen["e"]) == (5.2, 17)  # With the car's own maker held out.

    cars = cars.with_column("is_highway", (cars.labels("cycle") == "84").astype(float))
    for name, unit in (("E_plus", "N"), ("E_minus", "N"), ("v_mean", "m/s")):
        cars = cars.with_column(name, run.outputs[name], unit)
    constant, free = (
        refit(model, cars, scales={"e": "1 %"}, by="maker")
        for model in (CONSTANT_FOR_EACH_CYCLE, FREE_AUXILIARIES)
    )
    assert constant.held_out["e"].mape == approx(0.151, abs=5e-4)
    assert fitted(free)["P_aux"] == approx(-1315, abs=1)


def with_rms_current(name):
    """A drive cycle with the RMS current of each second, since its mean would understate I^2 R."""
    readings, means = stored_table(name, "ingested"), stored_table(name)
    time = readings.si(readings.time)
    second = np.unique((time - time[0]) // 1, return_inverse=True)[1]
    middles, squares = (
        np.bincount(second, values) / np.bincount(second) for values in (time, readings.si("I_in") ** 2)
    )
    return means.with_column("I", np.sqrt(np.interp(means.si(means.time), middles, squares)), "A")


def test_the_cell(public_study):
    names = ("cell_c20", "cell_us06_25", "cell_1c_25", "cell_us06_0", "cell_us06_m10")
    _, us06_25, steady_25, us06_0, us06_m10 = prepared(*names)
    found = within_bounds("cell")
    assert fitted(found) == approx({"C_th": 63.9, "G": 0.152}, rel=0.005)
    columns = options_of("cell")["columns"]

    def scores(model, log, **keywords):
        """The RMS error, and how far the peak falls short."""
        run = coolfit.model(model, over=log, **keywords)
        return run.errors["T"].rmse, log.si("T").max() - run.outputs["T"].max()

    assert scores(found, us06_25, columns=columns) == approx((0.22, 0.34), abs=0.01)
    for name, log, rise, expected in (
        ("cell_1c_25", steady_25, 7.9, (0.44, 1.11)),
        ("cell_us06_0", us06_0, 13.4, (0.53, 1.23)),
        ("cell_us06_m10", us06_m10, 16.8, (1.20, 1.83)),
    ):
        assert (log.si("T") - log.si("T_amb")).max() == approx(rise, abs=0.05)
        assert found.tests[name]["T"].rmse == approx(expected[0], abs=0.01)
        assert scores(found, log, columns=columns) == approx(expected, abs=0.01)

    # The thermometer flickers by one step. Its next reading, taken as the surroundings, adds that step.
    readings = stored_table("cell_us06_m10", "ingested").values("T")
    assert readings[:2] == approx([-9.928, -10.146], abs=5e-4)
    colder = us06_m10.with_column("T_amb", np.full(len(us06_m10), readings[1]), "degC")
    assert readings.max() - readings[1] == approx(17.0, abs=0.05)
    assert scores(found, colder, columns=columns)[0] == approx(1.41, abs=0.01)

    both = refit(found, join([us06_25, us06_0], "US06"), fit=["C_th", "G"], columns=columns)
    assert fitted(both) == approx({"C_th": 62.0, "G": 0.146}, rel=0.005)
    fitted_runs = join([with_rms_current(name) for name in ("cell_us06_25", "cell_us06_0")], "US06")
    resistance = refit("cell_under_current", fitted_runs, fit=["R_ref", "E_R"])
    assert fitted(resistance) == approx({"R_ref": 0.0471, "E_R": 26_780}, rel=0.005)
    assert scores("cell_under_current", steady_25) == approx((1.94, 5.46), abs=0.01)
    assert scores("cell_under_current", with_rms_current("cell_us06_m10")) == approx((1.42, 3.76), abs=0.01)


def with_cubic_term():
    fade = built_in("battery_fade")
    rate = fade["equations"]["first_year"].replace("b*(SOC - 0.5)", "b*(SOC - 0.5) + c*(SOC - 0.5)**3")
    return fade | {
        "parameters": fade["parameters"] | {"c": 1.0},
        "equations": fade["equations"] | {"first_year": rate},
    }


def test_fade(public_study):
    (storage,) = prepared("calendar_fade")
    assert len(set(storage.labels("condition"))) == 17
    assert (storage.values("time").max(), storage.values("loss").max()) == approx((885, 22.6), abs=0.05)
    found = within_bounds("fade")
    assert fitted(found) == approx({"k": 0.03617, "E_a": 26_310, "b": 0.976}, rel=0.001)
    assert found.held_out["loss"].rmse == approx(0.0145, abs=5e-5)

    # On day 0 no model can be wrong, so those 17 rows are left out from here on.
    aged, options = storage.keep(storage.si("time") > 0), options_of("fade")

    def points(errors):
        return round(100 * errors["loss"].rmse, 2), round(100 * errors["loss"].worst, 1)

    linear = refit("battery_fade", aged, **options)
    assert (points(linear.errors), points(linear.held_out)) == ((0.97, 3.0), (1.47, 7.2))
    for test_where, expected in (({"time": ("1 year", None)}, (1.49, 5.0)), ({"T": "60 degC"}, (2.60, 5.7))):
        split = refit("battery_fade", aged, test_where=test_where, **options)
        assert points(split.tests["held_back"]) == expected

    options["fit"] = ["k", "E_a", "b", "c"]
    cubic = refit(with_cubic_term(), aged, **options)
    assert (points(cubic.errors)[0], points(cubic.held_out)[0]) == (0.96, 1.58)
    # Only 40 degC has more than three states of charge. Without it, b and c may take any size, and cancel.
    loose = refit(with_cubic_term(), aged, test_where={"T": "40 degC"}, **options)
    assert [name for name, value in fitted(loose).items() if value is None] == ["b", "c"]
    assert "unidentifiable" in codes(loose) - codes(cubic)


# Relative errors of W and Q_w count as much as errors of the two temperatures over 50 K.
LED_SCALES = {"W": "1 %", "Q_w": "1 %", "T_e": "0.5 K", "T_liquid": "0.5 K"}


@pytest.mark.parametrize(
    ("guess", "parameters", "errors"),
    [
        (
            {},
            {"V": 2.19 / 3600, "eta": 0.331, "UA": 477},
            {"W": (7.5, 14.0), "Q_w": (11.4, 25.2), "COP": (4.9, 9.8), "T_out": (1.4, 5.2)},
        ),
        (
            {"G": "30 W/K"},
            {"V": 2.10 / 3600, "eta": 0.2944, "UA": 723, "G": 68.4, "T_g": ZERO_C + 37.4},
            {"W": (2.5, 5.1), "Q_w": (2.3, 8.2), "COP": (3.0, 8.9), "T_out": (0.4, 2.0)},
        ),
    ],
    ids=["no loss", "with a loss"],
)
def test_the_led_heat_pump(unseen, guess, parameters, errors):
    table = coolfit.read(ROOT / "examples/devices/data/literature/cen_table_1.csv")
    table = table.with_column("COP", table.si("Q_w") / table.si("W"))
    scales = LED_SCALES | {"COP": "1000 %", "T_out": "1000 K"}  # These two are only scored.
    found = refit(
        "led_heat_pump",
        table,
        guess,
        fit=list(parameters),
        outputs=list(scales),
        scales=scales,
        columns={"T_e": "T_e_in", "T_liquid": "T_c_out"},
    )
    assert fitted(found) == approx(parameters, rel=0.002)
    left_out = {name: percent_off(unseen[name], table.si(name)) for name in ("W", "Q_w", "COP")}
    left_out["T_out"] = mean_and_worst(unseen["T_out"] - table.si("T_out"))
    assert left_out == {name: approx(pair, abs=0.05) for name, pair in errors.items()}
