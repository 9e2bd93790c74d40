"""Calibration against SciPy, NIST and known plants. The logs are simulated."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats
from scipy.optimize import curve_fit
from support import codes

import coolfit
from benchmarks.models import TRUE, TWO_NODES, coverage, two_node_log

LINE = {"inputs": {"x": ""}, "parameters": {"a": 1, "b": 1}, "equations": {"y": "a + b*x"}}
X = np.linspace(1, 10, 12)
NOISE = np.random.default_rng(0).normal(0, 0.1, 12)


def values(found):
    return {name: estimate.value for name, estimate in found.estimates.items()}


def test_a_line_has_the_textbook_intervals_and_leave_one_out_error():
    y = 2 + 3 * X + NOISE
    found, line = coolfit.calibrate(LINE, {"x": X, "y": y}), stats.linregress(X, y)
    own = sm.OLS(y, sm.add_constant(X)).fit(cov_type="HC3").bse[1]
    half = stats.t.ppf(0.975, 10) * max(line.stderr, own)
    assert found.estimates["b"].interval == pytest.approx((line.slope - half, line.slope + half), rel=1e-6)
    leverage = 1 / 12 + (X - X.mean()) ** 2 / np.sum((X - X.mean()) ** 2)
    left_out = (y - line.intercept - line.slope * X) / (1 - leverage)
    assert found.held_out["y"].rmse == pytest.approx(np.sqrt(np.mean(left_out**2)), rel=1e-4)


@pytest.mark.parametrize("guess", [(1, 1), (1e3, 0.01), (0, 0), (-5, 40)])
def test_a_curve_from_poor_guesses_agrees_with_scipy(guess):
    y = 20 * (1 - np.exp(-0.3 * X)) + NOISE
    model = {
        "inputs": {"x": ""},
        "parameters": dict(zip("ab", guess, strict=True)),
        "equations": {"y": "a*(1 - exp(-b*x))"},
    }
    expected, _ = curve_fit(lambda x, a, b: a * (1 - np.exp(-b * x)), X, y, (20, 0.3))
    assert list(values(coolfit.calibrate(model, {"x": X, "y": y})).values()) == pytest.approx(
        expected, rel=1e-4
    )


def test_intervals_of_a_two_node_model_cover_the_truth():
    assert 0.90 <= coverage(range(40)) <= 0.98


def test_a_parameter_that_the_log_cannot_fix_has_no_value():
    """With the second node unmeasured, a leak from the first can stand in for its loss."""
    rates = TWO_NODES["equations"] | {"dT1/dt": "(Q - G12*(T1 - T2) - leak*(T1 - T_a))/C1"}
    model = TWO_NODES | {"parameters": TWO_NODES["parameters"] | {"leak": "0.1 W/K"}, "equations": rates}
    log = two_node_log(0)
    one, both = (coolfit.calibrate(model, log, outputs=names) for names in (["T1"], ["T1", "T2"]))
    assert [name for name, value in values(one).items() if value is not None] == ["C1"]
    assert values(one)["C1"] == pytest.approx(TRUE["C1"], rel=0.02)
    assert values(both) == pytest.approx(TRUE | {"leak": 0}, rel=0.03, abs=0.02)
    assert "unidentifiable" in codes(one) - codes(both)
    assert "unidentifiable" in codes(coolfit.model(one))


def test_a_lag_far_shorter_than_a_row_is_only_bounded_from_above():
    steps = {"Q": {"between": ("0 W", "150 W"), "every": "30 s"}}
    schedule = {"until": "9999 s", "every": "1 s", "steps": steps}
    log = coolfit.model(TWO_NODES, TRUE | {"C1": 2.5e-3}, schedule=schedule, noise={"T1": "0.1 K"})
    found = coolfit.calibrate(TWO_NODES, log.table, outputs=["T1"])
    assert (found.estimates["C1"].interval or (0, 0))[0] <= 2.5e-3
    assert codes(found) & {"weak_parameter", "unidentifiable"}
    assert found.estimates["C2"].value == pytest.approx(600, rel=0.005)
    assert found.held_out["T1"].rmse == pytest.approx(0.1, rel=0.03)


def test_many_points_are_searched_through_a_sample_and_held_out_in_full():
    x = np.random.default_rng(3).uniform(0, 10, 3000)
    y = 20 * (1 - np.exp(-0.3 * x)) + np.random.default_rng(4).normal(0, 0.1, 3000)
    found = coolfit.calibrate(
        LINE | {"equations": {"y": "a*(1 - exp(-b*x))"}}, {"x": x, "y": y}, scales={"y": 1}
    )
    expected, _ = curve_fit(lambda x, a, b: a * (1 - np.exp(-b * x)), x, y, (20, 0.3))
    assert list(values(found).values()) == pytest.approx(expected, rel=1e-5)
    assert 1 < found.held_out["y"].rmse / found.errors["y"].rmse < 1.003


def test_a_log_at_rest_cannot_fix_a_capacity():
    log = {"time [s]": np.arange(100) * 60, "Q [W]": np.ones(100), "T_amb [degC]": np.full(100, 20)}
    log["T [degC]"] = 25 + np.random.default_rng(1).normal(0, 0.05, 100)
    found = coolfit.calibrate("cell_temperature", log, {"T": "25 degC"}, fit=["C_th", "G"])
    assert values(found) == {"C_th": None, "G": pytest.approx(0.2, rel=0.01)}


def test_starts_are_estimated_for_each_run_and_for_a_test():
    model = TWO_NODES | {"states": {"T1": "degC", "T2": "degC"}}
    logs = [two_node_log(seed, start=start) for seed, start in enumerate([(30, 0), (0, 15), (8, 8)])]
    runs = {name: np.concatenate([log[name] for log in logs[:2]]) for name in logs[0]}
    runs["run"] = np.repeat(["a", "b"], len(logs[0]["Q [W]"]))
    found = coolfit.calibrate(model, runs, runs="run", outputs=["T1"], test={"third": logs[2]})
    assert values(found) == pytest.approx(TRUE, rel=0.03)
    assert found.starts["T2"] == pytest.approx((293.15, 308.15), abs=0.3)
    assert found.tests["third"]["T1"].rmse < 0.15
    assert "estimated_start" in codes(found)


def test_a_test_never_reaches_the_fit():
    y = 2 + 3 * X + NOISE
    spoiled = coolfit.calibrate(LINE, {"x": X, "y": y + 50 * (X > 8)}, test_where={"x": (8, None)})
    assert values(spoiled) == pytest.approx(
        values(coolfit.calibrate(LINE, {"x": X[X < 8], "y": y[X < 8]})), rel=1e-5
    )
    assert spoiled.tests["held_back"]["y"].bias == pytest.approx(-50, abs=0.5)
    with pytest.raises(coolfit.InputError, match="cannot test the model"):
        coolfit.calibrate(LINE, {"x": X, "y": y}, test={"part": {"x": X[:5], "y": y[:5]}})


def test_groups_that_share_errors_widen_the_intervals():
    group = np.repeat(np.arange(6), 10)
    x = group + np.tile(np.linspace(0, 0.5, 10), 6)
    y = 2 + 3 * x + np.random.default_rng(2).normal(0, 0.3, 6)[group]
    alone, grouped = (coolfit.calibrate(LINE, {"x": x, "y": y, "rig": group}, by=by) for by in (None, "rig"))
    assert np.ptp(grouped.estimates["b"].interval) > 2 * np.ptp(alone.estimates["b"].interval)
    assert grouped.held_out["y"].rmse > 1.2 * alone.held_out["y"].rmse


def test_a_wrong_model_is_warned_of():
    one_node = {"parameters": {"C1": "50 J/K", "G2": "1 W/K"}, "states": {"T1": TWO_NODES["states"]["T1"]}}
    model = TWO_NODES | one_node | {"equations": {"dT1/dt": "(Q - G2*(T1 - T_a))/C1"}}
    assert "coloured_residuals" in codes(coolfit.calibrate(model, two_node_log(0)))
    assert not {
        f.code for f in coolfit.calibrate(TWO_NODES, two_node_log(0)).findings if f.severity != "info"
    }


@pytest.mark.parametrize(
    ("code", "changes", "y"),
    [
        ("changed_sign", {}, -2 + 3 * X + NOISE),
        ("at_bound", {"parameters": {"a": {"value": 3, "limits": [0, None]}, "b": 1}}, -2 + 3 * X + NOISE),
        ("weak_parameter", {}, 0.2 + 3 * X + 2 * NOISE),
        ("large_error", {}, 5 + np.sin(3 * X)),
        ("several_solutions", {"equations": {"y": "a + (b - 2)**2*x"}}, 2 + 1.5 * X + NOISE),
        ("missing_output", {}, np.where(X > 9.5, np.nan, 2 + 3 * X + NOISE)),
        ("rows_dropped", {"equations": {"y": "a + b*sqrt(x - 2)"}}, 2 + 3 * np.sqrt(np.abs(X - 2)) + NOISE),
    ],
)
def test_what_a_fit_warns_of(code, changes, y):
    clean = coolfit.calibrate(LINE, {"x": X, "y": 2 + 3 * X + NOISE})
    assert code in codes(coolfit.calibrate(LINE | changes, {"x": X, "y": y})) - codes(clean)


def test_a_search_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr("coolfit.models.calibration.search._MOST_STEPS", 1)
    assert "not_converged" in codes(coolfit.calibrate(TWO_NODES, two_node_log(0)))


def test_too_few_rows():
    assert "not_held_out" in codes(coolfit.calibrate(LINE, {"x": [1, 1, 2], "y": [5, 5.1, 8]}))
    with pytest.raises(coolfit.InputError, match="2 measurements cannot fix 2 unknowns"):
        coolfit.calibrate(LINE, {"x": [1, 2], "y": [5, 8]})


def test_a_saved_calibration_runs_and_knows_its_range(tmp_path):
    found = coolfit.calibrate(LINE, {"x": X, "y": 2 + 3 * X})
    found.save(tmp_path / "line.json")
    assert coolfit.load(tmp_path / "line.json").summary() == found.summary()
    inside, outside = (coolfit.model(tmp_path / "line.json", {"x": x}) for x in (5, 50))
    assert outside.outputs["y"] == pytest.approx([152], rel=1e-6)
    assert "out_of_range" in codes(outside) - codes(inside)
    assert "<svg" in found._repr_html_()


def test_relative_errors_over_decades_are_warned_of_and_can_be_stated():
    model = {"inputs": {"x": ""}, "parameters": {"a": 1, "b": 1}, "equations": {"y": "a*exp(b*x)"}}
    data = {"x": X, "y": 2 * np.exp(0.6 * X) * (1 + 0.3 * NOISE)}
    alike, relative = (coolfit.calibrate(model, data, scales=scales) for scales in ({}, {"y": "3 %"}))
    assert "assumed_scatter" in codes(alike) - codes(relative)
    assert relative.estimates["b"].interval[0] < 0.6 < relative.estimates["b"].interval[1]


def test_a_log_in_which_nothing_shows():
    log = {"time [s]": np.arange(50.0), "Q [W]": np.zeros(50), "T_amb [degC]": np.full(50, 20)}
    log["T [degC]"] = 20 + np.random.default_rng(0).normal(0, 0.05, 50)
    assert values(coolfit.calibrate("cell_temperature", log, fit=["C_th", "G"])) == {"C_th": None, "G": None}


def test_a_column_that_a_value_or_a_constant_passes_over():
    data = {"x": X, "y": 2 + 3 * X + NOISE}
    constant = LINE | {"parameters": {"a": 1}, "constants": {"b": 3}}
    assert "column_unused" in codes(coolfit.calibrate(constant, data | {"b": np.full(12, 4)}))
    assert "column_unused" not in codes(coolfit.calibrate(constant, data | {"b": np.full(12, 3)}))
    assert "column_unused" in codes(coolfit.model(LINE, {"x": 5}, over=data))


def test_a_slow_drift_under_the_noise_widens_the_intervals():
    clean, drifting = (
        coolfit.calibrate(TWO_NODES, two_node_log(3, 900, drift=d), outputs=["T1"]) for d in (0, 0.05)
    )
    assert np.ptp(drifting.estimates["G2"].interval) > 2 * np.ptp(clean.estimates["G2"].interval)
    assert "coloured_residuals" in codes(drifting) - codes(clean)


def test_two_lags_that_may_be_swapped_are_said_to():
    model = {
        "parameters": {"first": "150 s", "second": "30 s"},
        "states": {"x": 0, "y": 0},
        "equations": {"dx/dt": "(1 - x)/first", "dy/dt": "(x - y)/second"},
    }
    time = np.arange(0, 900.0, 3)
    y = (
        1
        - (200 * np.exp(-time / 200) - 20 * np.exp(-time / 20)) / 180
        + np.random.default_rng(0).normal(0, 1e-3, 300)
    )
    found = coolfit.calibrate(model, {"time [s]": time, "y": y})
    assert values(found) == pytest.approx({"first": 200, "second": 20}, rel=0.02)
    assert "several_solutions" in codes(found)


def test_a_warm_up_counts_the_rows_that_are_measured():
    model, log = TWO_NODES | {"states": {"T1": "degC", "T2": "degC"}}, two_node_log(0, start=(9, 9))
    log["T1 [degC]"][:40] = np.nan
    assert coolfit.calibrate(model, log, outputs=["T1"]).held_out["T1"].rmse < 0.2
    with pytest.raises(coolfit.InputError, match="needs some rows"):
        coolfit.calibrate(model, log, warmup=0)
