"""What the section on a law says and draws, against independent sums. All data is simulated."""

import json
import re
from functools import cache
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import coolfit
from coolfit.correlations.curves import in_its_inputs
from coolfit.correlations.export import latex_equation
from coolfit.correlations.result import Estimate, FoundLaw, Front
from coolfit.readers.table import LAST_LINE, LINE
from coolfit.reporting.blocks import Equation, Grid
from coolfit.reporting.charts import Band, Line, Points
from coolfit.reporting.correlations import fit_section
from coolfit.reporting.correlations.coefficients import interval_chart
from coolfit.reporting.correlations.law import typeset
from coolfit.reporting.markdown import markdown
from coolfit.reporting.ranking import ranking_section
from coolfit.reporting.sheets import chart_csv
from coolfit.reporting.text import plain, symbol_markup

RELEASE = Path(__file__).parents[1] / "released/6138046"
RANDOM = np.random.default_rng(0)
A, B = np.geomspace(1e9, 9e9, 30), RANDOM.uniform(2, 7, 30)
NOISE = RANDOM.lognormal(0, 0.02, 30)
Y = 0.0377 * A**0.5043 * B**-0.3 * NOISE
SUM = {"formula": "c + k*a**n/b", "coefficients": {"c": 100, "k": 0.03, "n": 0.5}}


def fitted(columns=None, **law):
    law = law if {"formula", "target", "form"} & law.keys() else {"factors": ["a", "b"]} | law
    return coolfit.fit({"a": A, "b": B, "y": Y} | (columns or {}), response="y", resamples=100, **law)


@cache
def spray():
    flow, wall = np.repeat([80.0, 130, 190], 4), np.tile([110.0, 118, 126, 134], 3)
    flux = 0.05 * (wall - 99.6) ** 1.5 * flow**0.5 * NOISE[:12]
    data = {"v [ml/min]": flow, "T_w [degC]": wall, "q [W/cm2]": flux}
    water = "T_sat=99.6 degC,mu_l=2.8e-4 Pa s,h_fg=2257 kJ/kg,cp_l=4219 J/kg-K,rho_l=958 kg/m3,sigma=0.06 N/m"
    fluid = {"name": "Water", "properties": dict(pair.split("=") for pair in water.split(","))}
    return coolfit.fit(data, form="spray_static", constants={"H": "17 mm"}, fluid=fluid, resamples=100)


def charts(fit):
    return {plot.name: plot.chart() for plot in fit_section("fit", fit).plots}


def marks(chart, kind):
    return {mark.label: mark for mark in chart.panels[0].marks if isinstance(mark, kind)}


def rows(section):
    grids = [block for block in section.all_blocks() if isinstance(block, Grid)]
    return {plain(str(row[0])): row[1:] for grid in grids for row in grid.rows}


@pytest.mark.parametrize("law", [{}, SUM, SUM | {"loss": "linear"}])
def test_the_curve_and_its_band_are_those_of_predict(law):
    fit = fitted(**law)
    chart = charts(fit)["against-a"]
    (band,), (line,), (points,) = (marks(chart, kind).values() for kind in (Band, Line, Points))
    typical = np.exp(np.log(B).mean())
    expected = fit.predict({"a": band.x, "b": typical})
    assert line.y == pytest.approx(expected.value)
    assert np.array([band.low, band.high]) == pytest.approx(expected.mean, rel=1e-6)
    own, moved = (fit.predict({"a": A, "b": b}).value for b in (B, typical))
    assert points.y == pytest.approx(Y - own + moved if "loss" in law else Y / own * moved)


def test_each_member_has_its_own_curve_and_points():
    nozzle = np.array(["wide", "narrow"] * 15)
    fit = fitted({"y": Y * np.where(nozzle == "wide", 2, 1), "nozzle": nozzle}, pool="nozzle")
    chart = charts(fit)["against-a"]
    for name, band in marks(chart, Band).items():
        expected = fit.member(name).predict({"a": band.x, "b": np.exp(np.log(B).mean())})
        assert np.array([band.low, band.high]) == pytest.approx(expected.mean, rel=1e-6)
        assert marks(chart, Points)[name].x == pytest.approx(A[nozzle == name])
    assert list(marks(chart, Band)) == ["narrow", "wide"]
    assert marks(charts(fit.member("narrow"))["parity"], Points)["data"].places[:2] == ["row 2", "row 4"]


def test_an_undetermined_exponent_has_no_curve_and_spoils_no_other():
    fit = fitted({"twin": 3 * A}, factors=["a", "twin", "b"])
    found = charts(fit)
    assert [name for name in found if name.startswith("against")] == ["against-b"]
    alone = marks(charts(fitted())["against-b"], Points)["data"]
    assert marks(found["against-b"], Points)["data"].y == pytest.approx(alone.y)
    assert "no figure against a, twin" in markdown([fit_section("fit", fit)])


def test_a_curve_that_flatters_the_law_says_so():
    def caption(fit):
        return {plot.name: plot.caption for plot in fit_section("fit", fit).plots}["against-a"]

    assert "more widely" in caption(fitted({"b": A * B**0.1, "y": NOISE / B**0.1}))
    assert "more widely" not in caption(fitted())


def test_a_held_exponent_beside_fitted_ones_gets_no_curve():
    fit = fitted(fixed={"a": 0.5})
    assert [name for name in charts(fit) if name.startswith("against")] == ["against-b"]
    assert "no figure against a: a held exponent is assumed" in markdown([fit_section("fit", fit)])


def test_a_part_that_follows_a_group_moves_with_it():
    law = in_its_inputs(coolfit.published("coated_surface"))
    assert (list(law.variables), list(law.definitions)) == (["Ra", "N", "td", "p_r", "K"], ["F"])


def test_a_point_gives_its_file_and_line_and_many_sources_share_a_key(tmp_path):
    sources = [f"lab {number // 3}" for number in range(30)]
    file = tmp_path / "points.csv"
    pl.DataFrame({"a": A, "y": np.where(np.arange(30) == 1, np.nan, Y), "source": sources}).write_csv(file)
    table = coolfit.read(file)
    keys = marks(charts(coolfit.fit(table, response="y", factors=["a"], resamples=100))["parity"], Points)
    assert len(keys) == 6 and sum(len(key.x) for key in keys.values()) == 29
    assert keys["lab 1"].places == [f"{file} line {line}" for line in (5, 6, 7)]
    assert keys["lab 1"].x == pytest.approx(Y[3:6])
    means = table.with_column(LAST_LINE, table.frame[LINE].to_numpy() + 9)
    assert coolfit.fit(means, response="y", factors=["a"]).points.places[0] == f"{file} lines 2 to 11"


@pytest.mark.parametrize("scatter", [0, 1e-4, 0.02, 0.3])
@pytest.mark.parametrize("law", [{}, SUM])
def test_the_printed_law_is_within_a_tenth_of_its_standard_error(law, scatter):
    exact = 300.4567 + 0.0377123 * A**0.504321 / B if law else 0.0377123 * A**0.504321 / B**0.31234
    fit = fitted({"y": exact * NOISE ** (scatter / 0.02)}, **law)
    equation = next(block for block in fit_section("fit", fit).blocks if isinstance(block, Equation))
    printed = eval(equation.plain.partition("=")[2].replace("^", "**"), {"a": A, "b": B})
    predicted = fit.predict({"a": A, "b": B})
    shift, error = np.log(printed / predicted.value), np.log(predicted.mean[1] / predicted.value) / 1.96
    assert np.linalg.norm(shift) <= max(0.101 * np.linalg.norm(error), 1e-6 * np.sqrt(30))
    digits = re.findall(r"\d+\.\d+", equation.plain)
    assert digits == re.findall(r"\d+\.\d+", latex_equation(fit))
    assert max(map(len, digits)) <= (7 if scatter >= 0.02 else 10)


def test_a_number_in_the_formula_keeps_its_digits():
    assert "273.15" in latex_equation(fitted(formula="k*a**0.5/(b + 273.15)", coefficients={"k": 1}))


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("a + -2*x", r"a - 2\,x"),
        ("a - -2*x/b", r"a + \frac{2\,x}{b}"),
        ("(-2*x)**n", r"{\left(-2\,x\right)}^{n}"),
        ("2.5e9*T_star**-0.5", r"2.5 \times 10^{9}\,{\left({T^*}\right)}^{-0.5}"),
    ],
)
def test_signs_and_powers_are_set_as_in_a_paper(formula, expected):
    assert typeset(formula).latex == expected


def test_ranges_and_findings_are_in_the_users_units(cli):
    spray().save("fit.json")
    assert json.loads(Path("fit.json").read_text())["format_version"] == 3
    fit = coolfit.load("fit.json")
    table = rows(fit_section("fit", fit))
    assert [table[name] for name in ("v", "T_w", "H")] == [
        ["ml/min", "80", "190"],
        ["°C", "110", "134"],
        ["mm", "17", "17"],
    ]
    predicted = fit.predict({"v": 250e-6 / 60, "T_w": 393.15})
    assert any("v = 250 ml/min is outside 80 to 190 ml/min" in each.message for each in predicted.findings)
    question = "evaluate", "fit.json", "v=0.25 L/min", "T_w=120 degC"
    said = cli(*question)
    assert "outside 0.08 to 0.19 L/min" in said
    assert float(re.search(r"q: ([\d.]+) W/cm²", said)[1]) == pytest.approx(
        predicted.value[0] / 1e4, rel=0.01
    )
    assert cli(*question, "--json")["value"] == pytest.approx(predicted.value)


def test_only_a_measured_variable_is_solved_for():
    columns = {"y [W/m2-K]": Y, "D [m]": B, "k_l [W/m-K]": NOISE, "k_wall [W/m-K]": A, "L [m]": np.ones(30)}
    law = {"target": {"Nu": "y*D**2/(L*(k_l + k_wall))"}, "groups": {"X": "D*k_wall/(L*k_l)"}}
    fit = coolfit.fit(columns, resamples=100, **law)
    (finding,) = (finding for finding in fit.findings if finding.code == "both_sides")
    assert list(fit.solved_errors) == ["D"]
    assert "k_" not in finding.message


def test_the_exponents_stand_beside_the_published_ones():
    found = marks(charts(spray())["exponents"], Points)
    assert found["published"].x == pytest.approx([1.558, 0.501])
    intervals = [spray().estimates[name].interval for name in ("n_Ja", "n_Pi")]
    assert np.transpose(found["fitted, 95 % interval"].x_bars) == pytest.approx(np.array(intervals))


def test_the_front_marks_the_chosen_law():
    laws = [FoundLaw(formula="2*a**-0.5", size=n, cv_mape=e, cv_rms=e) for n, e in ((2, 0.2), (5, 0.03))]
    chart = charts(fitted().model_copy(update={"front": Front(laws=laws, chosen=laws[1])}))["front"]
    chosen = marks(chart, Points)["chosen"]
    assert (chart.x.names[chosen.x[0]], chosen.y) == ("5", [pytest.approx(3)])


def test_the_ranking_shows_each_laws_error():
    reynolds = A / 1e5
    ranking = coolfit.rank({"Re": reynolds, "Pr": B, "Nu": 1.25 * 0.023 * reynolds**0.8 * B**0.4})
    chart = ranking_section("ranking", ranking).plots[0].chart()
    place = chart.panels[0].y.names.index("dittus_boelter")
    errors = [x for key in marks(chart, Points).values() for x in key.x[key.y == place]]
    assert errors == pytest.approx([20, 0], abs=1e-6)


@pytest.mark.parametrize("name", ["fit", "fit_formula", "fit_linear", "fit_pooled", "fit_subcooled"])
def test_a_released_fit_still_has_its_section(name):
    fit = coolfit.load(RELEASE / f"{name}.json")
    for each in (fit, *map(fit.member, fit.members)):
        points = marks(charts(each)["parity"], Points).values()
        assert sorted(x for key in points for x in key.x) == sorted(each.points.actual)
        assert "on its own data" in markdown([fit_section("fit", each)])


def test_coefficients_from_the_same_rows_are_not_offered_as_a_check():
    fit = spray()
    own = {name: each.model_copy(update={"published": each.value}) for name, each in fit.estimates.items()}
    independent, circular = (
        markdown([fit_section("", f)]) for f in (fit, fit.model_copy(update={"estimates": own}))
    )
    assert "Published law's error" in independent and "too closely" not in independent
    assert "Published law's error" not in circular and "too closely to be independent" in circular


def test_numbered_files_get_keys_only_among_the_residuals():
    fit = fitted()
    origins = {"origin": "file", "origins": ("raw/run_1.csv", "raw/run_2.csv") * 15}
    found = charts(fit.model_copy(update={"points": fit.points.model_copy(update=origins)}))
    assert list(marks(found["parity"], Points)) == ["data"]
    assert list(marks(found["residuals"], Points)) == ["run_1", "run_2"]


def test_an_open_end_is_drawn_to_the_edge_and_listed_as_no_number():
    chart = interval_chart([("n", Estimate(value=2, interval=(1, np.inf), standard_error=1))], "Exponent", 0)
    (listed,) = pl.read_csv(chart_csv(chart).encode()).to_dicts()
    assert (listed["Exponent, low"], listed["Exponent, high"]) == (1, None) and "open" in listed["series"]
    assert chart.panels[0].marks[1].x_bars[1] == chart.x.limits[1]


def test_a_target_that_changes_sign_leads_with_its_rms_error_and_has_no_r_squared_in_logs():
    rise = B - 4 + (NOISE - 1)
    data = {"b": B, "rise [mm]": rise}
    fit = coolfit.fit(data, response="rise", formula="c + k*b", coefficients={"c": 1, "k": 1}, loss="linear")
    section = fit_section("fit", fit)
    scatter = np.std(rise - np.polyval(np.polyfit(B, rise, 1), B))
    assert section.blocks[0].items[0][0] == "RMS error, held out"
    assert section.blocks[0].items[1] == ("RMS error, as fitted", f"{scatter:.2g} mm")
    assert all(each.r2_log is None for each in fit.measures.values())
    assert "R²" not in markdown([section]) and "mean little" in markdown([section])


def test_the_targets_range_is_given_beside_the_groups():
    fit = spray()
    for each in (fit, fit.model_copy(update={"target_range": None})):
        (part,) = (part for part in fit_section("fit", each).parts if part.title == "Where it holds")
        ends = [cell.value for cell in rows(part)[fit.correlation.target][1:]]
        assert ends == pytest.approx([min(fit.points.actual), max(fit.points.actual)], rel=1e-3)
    assert fit.correlation.target not in fit.correlation.ranges


def test_the_heat_capacity_has_its_subscript():
    assert typeset("cp*cp_l/cpu").latex == r"\dfrac{c_{\mathrm{p}}\,c_{\mathrm{p,l}}}{\mathrm{cpu}}"
    assert symbol_markup("cp_l") == "<i>c</i><sub>p,l</sub>"


def test_parity_is_about_square():
    assert charts(spray())["parity"].panels[0].height == 1.3
