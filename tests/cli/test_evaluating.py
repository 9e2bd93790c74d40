"""What a saved fit says of itself, and what it gives. All data is simulated."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from support import codes

import coolfit
from coolfit.correlations.ranking.variables import INPUTS, is_named
from coolfit.quantities.printing import with_numbers

X = np.linspace(1, 12, 24)
NOISE = np.exp(np.random.default_rng(0).normal(0, 0.005, 24))


@pytest.mark.parametrize("formula", ["e*5.67e-8*x", "a+b**2*x", "a-b*x", "a + b*x", "x**b/b", "1.e2+e"])
def test_a_printed_formula_has_the_value_of_the_law(formula):
    values = {"a": 50.0, "b": -3.0, "e": 0.8}
    printed = with_numbers(formula, {name: str(value) for name, value in values.items()})
    assert eval(printed, {"x": 2.0}) == pytest.approx(eval(formula, {"x": 2.0, **values}))


def test_the_common_law_of_unlike_members_comes_with_its_own_error(cli):
    h = np.tile([1, 3], 12) * X**0.6 * NOISE
    Path("h.csv").write_text(
        "x,h,rig\n" + "".join(f"{a},{b},{r}\n" for a, b, r in zip(X, h, "AB" * 12, strict=True))
    )
    law = "fit", "h.csv", "--target", "h", "--factor", "x", "--pool", "rig", "--json"
    found = cli(*law, "--out", "law.py")
    exported = runpy.run_path("law.py")["predict"](x=X)
    assert found["measures"]["common"]["mape"] == pytest.approx(np.abs(exported / h - 1).mean())
    assert ("common_law", "warning") in [(f["code"], f["severity"]) for f in found["findings"]]
    assert "common to all members" in Path("law.py").read_text()
    assert "common_law" not in codes(cli(*law, "--member", "A"))


def test_a_second_solution_within_the_range_is_warned_of(cli):
    peak = {"formula": "a*exp(-(x - c)**2/w)", "coefficients": {"a": 90, "c": 5, "w": 20}}
    coolfit.fit({"x": X, "y": 100 * np.exp(-((X - 6) ** 2) / 30) * NOISE}, response="y", **peak).save(
        "y.json"
    )
    assert "several_solutions" in codes(cli("evaluate", "y.json", "y=80", "--solve", "x", "--json"))
    assert "several_solutions" not in codes(cli("evaluate", "y.json", "y=35", "--solve", "x", "--json"))


def test_a_law_in_the_files_units_says_so(cli):
    coolfit.fit({"flow [ml/min]": X, "h [kW/m2-K]": X * NOISE}, response="h", factors=["flow"]).save("h.json")
    assert "h is in kW/m²-K; flow is in ml/min" in cli("evaluate", "h.json", "flow=3")
    bare = cli("evaluate", "h.json", "flow=3", "--json")
    assert (bare["unit"], bare["value"]) == ("kW/m2-K", [pytest.approx(3, rel=0.01)])
    assert cli("evaluate", "h.json", "flow=3 ml/min", "--json") == bare
    assert cli("evaluate", "h.json", "flow=0.18 l/h", "--json")["value"] == pytest.approx(bare["value"])
    assert "convertible to 'ml/min'" in cli("evaluate", "h.json", "flow=3 kg", status=2)
    assert cli("evaluate", "h.json", "h=3", "--solve", "flow", "--json")["unit"] == "ml/min"
    predicted = coolfit.load("h.json").predict({"flow": 3})
    assert (predicted.value.tolist(), codes(predicted)) == (bare["value"], {"file_units"})


def test_a_plain_temperature_is_taken_on_the_files_scale_only(cli):
    coolfit.fit({"T [degC]": X, "Q [kW]": X * NOISE}, response="Q", factors=["T"]).save("Q.json")
    assert cli("evaluate", "Q.json", "T=6 degC", "--json") == cli("evaluate", "Q.json", "T=6", "--json")
    assert "Give it in degC" in cli("evaluate", "Q.json", "T=6 K", status=2)


def difference(**options):
    """y = a - b, never tested with a low and b high."""
    b = np.random.default_rng(1).permutation(X)
    points = {"a": b + X, "b": b, "y": X * NOISE}
    law = {"formula": "p*a - q*b", "coefficients": {"p": 1, "q": 1}}
    return coolfit.fit(points, response="y", resamples=100, **law, **options), points


def test_a_prediction_beyond_the_fitted_response_is_warned_of(cli):
    fit, points = difference()
    assert codes(fit.predict({"a": points["a"], "b": points["b"]})) == set()
    assert codes(fit.predict({"a": 18, "b": 2})) == {"response_out_of_range"}
    fit.save("y.json")
    assert "response_out_of_range" in codes(
        cli("evaluate", "y.json", "y=16", "b=2", "--solve", "a", "--json")
    )
    found = cli("evaluate", "y.json", "a=8", "b=4,11", "--json")
    assert found["low"][0] < found["value"][0] < found["high"][0]
    assert (found["low"][1], found["high"][1]) == (None, None)
    assert codes(found) == {"response_out_of_range", "no_band"}
    assert "No measurement had that sign" in cli("evaluate", "y.json", "a=8", "b=11")


def test_a_linear_loss_keeps_its_band_below_zero():
    found = difference(loss="linear")[0].predict({"a": 8, "b": 11})
    assert found.single[0] < found.value < found.single[1] < 0
    assert codes(found) == {"response_out_of_range"}


def test_the_band_of_a_negative_response_is_in_order():
    points = {"x": X, "y": -X * NOISE, "s": np.full(24, -1.0)}
    fit = coolfit.fit(points, target={"Y": "y/s"}, groups={"G": "x"}, resamples=100)
    found = fit.predict({"x": 5.0})
    assert found.single[0] < found.value < found.single[1] < 0


def test_no_row_of_a_long_file_is_beyond_its_own_fit():
    x = np.geomspace(1, 1e4, 6000)
    y = x * np.random.default_rng(0).lognormal(0, 0.001, len(x))
    assert (
        codes(coolfit.fit({"x": x, "y": y}, response="y", factors=["x"], resamples=100).predict({"x": x}))
        == set()
    )


def test_a_factor_that_the_search_left_out_is_accepted(cli):
    points = {"x": X, "w [mm]": np.random.default_rng(1).permutation(X), "y": X**0.6 * NOISE}
    coolfit.discover(points, response="y", factors=["x", "w"], max_size=3, resamples=100).save("y.json")
    alone, found = (cli("evaluate", "y.json", "x=5", *w, "--json") for w in ([], ["w=2 mm,3 mm"]))
    assert (found["value"], found["low"]) == (2 * alone["value"], 2 * alone["low"])
    assert codes(found) - codes(alone) == {"unused_input"}
    assert "w = 50 mm is outside 1 to 12 mm" in cli("evaluate", "y.json", "x=5", "w=50")
    assert "Valid: y, x, w." in cli("evaluate", "y.json", "Re=5", status=2)


def test_a_group_that_the_search_left_out_is_accepted_as_are_its_variables(cli):
    points = {"L [m]": X, "e [mm]": np.random.default_rng(1).permutation(X), "D [m]": np.ones(24)}
    law = {"target": {"Y": "y"}, "groups": {"G": "L/D", "R": "e/D"}, "max_size": 3, "resamples": 100}
    coolfit.discover(points | {"y": X**0.6 * NOISE}, **law).save("y.json")
    found = [cli("evaluate", "y.json", *at, "--json") for at in (["G=5", "R=0.002"], ["L=5 m", "e=2 mm"])]
    assert [codes(each) for each in found] == [{"unused_input"}] * 2
    assert found[0]["value"] == pytest.approx(found[1]["value"])
    assert "e = 50 mm is outside 1 to 12 mm" in cli("evaluate", "y.json", "L=5 m", "e=50 mm")


def test_a_law_in_groups_takes_its_groups_but_no_second_temperature(cli):
    data = {"u [m/s]": X, "D [m]": np.full(24, 0.01), "T [degC]": 20 + X, "h [W/m2-K]": 5000 * X**0.8 * NOISE}
    water = {"name": "Water", "pressure": "1 atm", "at": "T"}
    fit = coolfit.fit(data, target={"Nu": "h*D/k"}, groups={"Re": "rho*u*D/mu"}, fluid=water)
    fit.save("nu.json")
    level, exponent = fit.correlation.coefficients.values()
    found = cli("evaluate", "nu.json", "Re=2e4", "--json")
    assert (found["variable"], found["value"]) == ("Nu", [pytest.approx(level * 2e4**exponent)])
    assert "Give one" in cli("evaluate", "nu.json", "u=2 m/s", "T=25 degC", "--at", "30 degC", status=2)


def test_a_ranking_with_no_bulk_temperature_is_warned():
    data = {"u [m/s]": X, "D [m]": np.full(24, 0.01), "h [W/m2-K]": 5000 * X**0.8}
    water = {"name": "Water", "pressure": "3 bar"}
    assert "assumed_state" in codes(coolfit.rank(data, fluid=water))
    assert "assumed_state" not in codes(coolfit.rank(data, fluid=water | {"at": "20 degC"}))


def test_a_remark_in_a_header_is_read_or_warned_of():
    tube = {"Re": 1e4 * X, "Nu": 0.023 * (1e4 * X) ** 0.8 * 5**0.4}
    assert "assumed_column" in codes(coolfit.rank(tube | {"Pr (film)": np.full(24, 5.0)}))
    assert is_named("T (wall)", "T_w", INPUTS["T_w"]) and not is_named("T (wall)", "T", INPUTS["T"])
    assert coolfit.read({"P (gauge) [kPa]": X}).si("P (gauge)") == pytest.approx(101325 + 1e3 * X)
