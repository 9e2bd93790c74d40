"""Findings of fits, discovery, rankings and fluids, on simulated points."""

import numpy as np
import pytest
from support import codes

import coolfit

X = np.geomspace(1, 100, 24)
SCATTER = np.random.default_rng(0).lognormal(0, 0.02, 24)
Y = 3 * X**0.6 * SCATTER
FIRST = np.arange(24) == 0
SHUFFLED = np.random.default_rng(1).permutation(X)


def fit(columns=None, **options):
    law = {} if {"formula", "target", "variables"} & options.keys() else {"factors": ["x"]}
    return coolfit.fit({"x": X, "y": Y} | (columns or {}), resamples=100, **{"response": "y"} | law | options)


def test_a_clean_fit_has_no_findings():
    assert codes(fit()) == set()


@pytest.mark.parametrize(
    ("code", "columns", "options"),
    [
        ("influential", {"y": np.where(FIRST, 2 * Y, Y)}, {}),
        ("try_discover", {"y": Y + 10}, {}),
        ("systematic_residuals", {"y": Y * (1 + 0.1 * np.sin(np.arange(24) / 1.5))}, {}),
        ("few_clusters", {"run": ["a", "b", "c"] * 8}, {"by": "run"}),
        ("single_support", {"z": 1.0 + FIRST}, {"factors": ["x", "z"]}),
        ("offset_unit", {"T (degC)": SHUFFLED + 10}, {"factors": ["x", "T"]}),
        ("zero_target", {"y": np.where(FIRST, 0, Y)}, {"loss": "linear"}),
        ("mixed_regimes", {"regime": ["nucleate"] * 20 + ["transition"] * 4}, {}),
        ("rows_filtered", {}, {"where": {"x": (2, None)}}),
        ("noisy_inputs", {}, {"uncertainty": {"x": "150 %"}}),
        ("excess_scatter", {}, {"uncertainty": "0.2 %"}),
        ("both_sides", {}, {"target": {"Y": "y"}, "groups": {"B": "y*x"}}),
        (
            "open_interval",
            {"y": X * SCATTER},
            {"formula": "a*x/(1 + x/b)", "coefficients": {"a": 1, "b": 900}},
        ),
    ],
)
def test_a_fault_in_a_fit(code, columns, options):
    assert code in codes(fit(columns, **options))


def test_six_coefficients_from_eight_points():
    idle = dict(zip("abcd", np.random.default_rng(0).uniform(1, 3, (4, 8)), strict=True))
    few = {"x": X[::3], "y": Y[::3], **idle}
    assert "overfit" in codes(fit(few, factors=["x", *idle]))
    assert "overfit" not in codes(fit(few))


def test_new_points_are_compared_with_a_prior():
    prior = fit()
    assert codes(fit({"y": 3 * X**0.6 * SCATTER[::-1]}, prior=prior)) == {"agrees"}
    assert codes(fit({"y": 1.3 * Y}, prior=prior)) == {"differs"}
    assert "runs_not_modelled" in codes(fit({"run": list("abcdefgh") * 3}, prior=prior, by="run"))


def test_derived_groups_are_named():
    points = {"F (N)": 0.4 * X**1.8 * SCATTER, "u (m/s)": X}
    constants = {"D": "0.1 m", "L": "1 m", "rho": "1000 kg/m3", "mu": "0.001 Pa s"}
    found = coolfit.fit(points, response="F", variables=["u", *constants], constants=constants, resamples=100)
    assert {"groups", "constant_groups"} <= codes(found)


@pytest.mark.parametrize(
    ("code", "header", "group", "cure"),
    [
        ("assumed_rate", "omega (Hz)", "omega*tau", {"kinds": {"omega": "cycles"}}),
        ("assumed_temperature", "theta (degC)", "theta/T_0", {"kinds": {"theta": "difference"}}),
        ("assumed_unit", "D_mm", "D_mm", {"units": {"D_mm": "-"}}),
        ("plain_numbers", "D_mm", "D_mm/1000", {"units": {"D_mm": "-"}}),
    ],
)
def test_a_column_that_a_group_may_read_in_two_ways(code, header, group, cure):
    def codes_when(**reading):
        points = coolfit.read({header: X, "y": Y}, **reading)
        law = {"target": {"Y": "y"}, "groups": {"G": group}, "constants": {"tau": "1 s", "T_0": "20 K"}}
        return codes(coolfit.fit(points, resamples=100, **law))

    assert code in codes_when()
    assert code not in codes_when(**cure)


def test_a_discovered_law_says_how_it_was_chosen():
    points = {"x": X, "y": Y}
    assert codes(coolfit.discover(points, response="y", factors=["x"], max_size=2, resamples=100)) == {
        "discovered"
    }


@pytest.mark.parametrize("effect", ["none", "slope", "bend", "wave"])
def test_a_discovered_laws_residuals_are_checked_against_what_it_left_out(effect):
    random = np.random.default_rng(0)
    x, along = np.repeat([1.0, 10, 100, 1000], 15), random.uniform(-1, 1, 60)
    shape = {"none": 0, "slope": along, "bend": along**2, "wave": np.sin(9 * along)}[effect]
    points = {"x": x, "w": np.exp(along), "y": x**0.6 * np.exp(0.1 * shape + random.normal(0, 0.01, 60))}
    found = coolfit.discover(points, response="y", factors=["x", "w"], max_size=2, resamples=100)
    assert "idle_groups" in codes(found)
    assert any("residuals follow w" in each.message for each in found.findings) == (effect != "none")


def test_a_logarithm_is_the_limit_of_a_law_whose_coefficients_grow_without_end():
    points = {"x": X[::2], "y": np.log(3 * X[::2])}
    found = coolfit.discover(points, response="y", factors=["x"], max_size=3, resamples=100)
    assert "law_set_aside" in codes(found)


def test_a_law_with_no_solution():
    law = fit().correlation
    assert "no_solution" in codes(law.evaluate({"y": -1.0}, "x")[1])
    assert "no_solution" not in codes(law.evaluate({"y": 10.0}, "x")[1])


def test_a_saved_fit_names_its_files_units(cli):
    coolfit.fit({"x (mm)": X, "y (kW)": Y}, response="y", factors=["x"], resamples=100).save("fit.json")
    assert "file_units" in codes(cli("evaluate", "fit.json", "x=10", "--json"))


def codes_in(fluid, **columns):
    law = {"target": {"Y": "y"}, "groups": {"G": "x*rho_l/rho_0"}, "constants": {"rho_0": "1 kg/m3"}}
    return codes(fit(columns, fluid=fluid, **law))


def test_a_fluid_that_boils_in_some_rows():
    water, hot = {"name": "Water", "pressure": "1 bar", "at": "T"}, {"T (degC)": np.linspace(20, 200, 24)}
    assert "mixed_phases" in codes_in(water, **hot)
    assert "mixed_phases" not in codes_in(water | {"phase": "liquid"}, **hot)
    plain = {"target": {"Y": "y"}, "groups": {"G": "x*rho/rho_0"}, "constants": {"rho_0": "1 kg/m3"}}
    assert "mixed_phases" not in codes(fit(hot, fluid=water | {"phase": "liquid"}, **plain))


def test_a_gas_whose_property_is_supplied_as_a_vapours():
    air = {"name": "Nitrogen", "pressure": "1 bar", "at": "20 degC"}
    assert "unused_property" in codes_in(air | {"properties": {"rho_v": "1.2 kg/m3"}})
    assert "unused_property" not in codes_in(air | {"properties": {"rho": "1.2 kg/m3"}})


def test_rows_of_an_unknown_fluid():
    fluid = {"name": "coolant", "pressure": "1 bar", "at": "20 degC"}
    assert "unknown_fluid" in codes_in(fluid, coolant=["Water"] * 22 + ["House blend 7"] * 2)
    assert "unknown_fluid" not in codes_in(fluid, coolant=["Water"] * 22 + ["Ethanol"] * 2)


RE = np.geomspace(1e4, 1e5, 8)
TUBE = {"Re": RE, "Pr": [5.0] * 8, "Nu": 0.023 * RE**0.8 * 5**0.4}
WATER = {"name": "Water", "pressure": "1 bar"}


def test_a_ranking_says_what_it_took_and_what_it_lacks():
    assert codes(coolfit.rank(TUBE)) == {"columns", "smooth_wall", "would_admit"}
    assert "smooth_wall" not in codes(coolfit.rank(TUBE, constants={"eD": 0.001}))


def test_a_reynolds_number_from_its_parts():
    points = {"u (m/s)": RE / 1e4, "Pr": TUBE["Pr"], "Nu": TUBE["Nu"]}
    tube = {"D": "10 mm", "rho": "1000 kg/m3", "mu": "0.001 Pa s"}
    assert "derived" in codes(coolfit.rank(points, constants=tube))


@pytest.mark.parametrize(
    ("code", "points", "options"),
    [
        ("poor_match", TUBE | {"Nu": TUBE["Nu"] / 1000}, {}),
        ("column_not_taken", TUBE | {"diameter (kg)": [1.0] * 8}, {}),
        ("assumed_response", {"Re": RE, "Pr": [5.0] * 8, "Nu rig": TUBE["Nu"]}, {"response": "Nu rig"}),
        ("friction_factor", {"Re": RE, "f": 0.316 * RE**-0.25}, {}),
        ("response", {"q (W/m2)": 5 * RE, "superheat (K)": RE**0.3 / 2}, {"fluid": WATER, "response": "q"}),
        (
            "not_scored",
            {"q (W/m2)": RE, "h (W/m2-K)": RE**0.7},
            {"fluid": {"name": "Air", "pressure": "1 bar"}},
        ),
    ],
)
def test_a_remark_on_a_ranking(code, points, options):
    assert code in codes(coolfit.rank(points, **options))


def test_columns_that_may_be_of_boiling_or_of_condensing():
    points = {"x": np.linspace(0.1, 0.8, 8), "h (W/m2-K)": 3 * RE**0.8}
    known = {"fluid": WATER, "constants": {"G": "300 kg/m2-s", "D": "8 mm", "q": "50 kW/m2"}}
    assert "several_families" in codes(coolfit.rank(points, **known))
    assert "several_families" not in codes(coolfit.rank(points, families=["condensation"], **known))
