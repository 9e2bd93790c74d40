"""What a model's figures and tables show."""

import json

import numpy as np
import pytest
from pytest import approx
from support import table

import coolfit
from coolfit.models.calibration.result import Calibration
from coolfit.models.loading import load_model
from coolfit.models.options import RunOptions
from coolfit.models.result import ModelRun
from coolfit.models.running import run_model
from coolfit.reporting.blocks import Equation, Facts, Grid
from coolfit.reporting.charts import Line, Points, Rule
from coolfit.reporting.markdown import markdown
from coolfit.reporting.models import calibration_section, model_section, run_headline, run_section
from coolfit.reporting.text import plain

RESISTOR = {
    "inputs": {"I": "1 A", "R": "2 ohm", "n": 1},
    "equations": {"P": "n*R*I**2", "energy": "integral(P)"},
    "outputs": {"P": {"unit": "W"}, "energy": {"unit": "J"}},
}
# A load takes most power, V^2/4r, when it matches its source.
SOURCE = {
    "inputs": {"R": "1 ohm", "r": "2 ohm", "V": "4 V"},
    "equations": {"I": "V/(R + r)", "P": "R*I**2"},
    "outputs": {"I": {"unit": "mA", "range": [None, "1200 mA"]}, "P": {"unit": "W"}},
}
LINE = {"inputs": {"x": {}}, "parameters": {"a": 1, "b": 2}, "equations": {"y": "a + b*x"}}
X = np.arange(1.0, 9)
Y = 2 + 3 * X + np.array([0.2, -0.1, 0.3, -0.4, 0.1, 0.2, -0.3, 0.1])


def run(values=None, grid=None, data=None, model=RESISTOR, **options):
    return run_model(load_model(model), values or {}, grid or {}, data, RunOptions(**options))


def first_plot(found, *plots):
    plot = run_section("x", found, plots).plots[0]
    return plain(plot.caption), plot.chart()


def marks(chart, panel=0):
    return {plain(mark.label): mark for mark in chart.panels[panel].marks}


def xy(mark):
    return np.column_stack([mark.x, mark.y])


def facts(blocks):
    return {plain(label): value for label, value in next(b for b in blocks if isinstance(b, Facts)).items}


def grids(section):
    return [block for block in section.all_blocks() if isinstance(block, Grid) and block.rows]


def test_crossed_axes_set_the_colour_and_the_dashes_of_lines_with_no_marks():
    _, chart = first_plot(run(grid={"R": "1, 2, 3 ohm", "n": [1, 2], "I": "4, 1, 3, 2 A"}))
    line = marks(chart)["R = 3 ohm, n = 2"]
    assert xy(line).tolist() == [[1, 6], [2, 24], [3, 54], [4, 96]]
    assert (line.dash, chart.x.log, chart.simulated) == ("--", False, True)
    assert all(isinstance(mark, Line) and not mark.marker for mark in marks(chart).values())
    assert len({mark.colour for mark in marks(chart).values()}) == 3


def test_a_range_spaced_by_ratios_has_a_logarithmic_axis():
    assert first_plot(run({"I": "1..100 A:9:log"}))[1].x.log


def test_the_caption_says_what_the_curves_leave_out():
    assert "Only 12 of the 15 curves" in first_plot(run(grid={"R": "1..2 ohm:15", "I": "1..2 A:20"}))[0]
    assert "also differ in I" in first_plot(run({"I": "1, 2, 3 A", "R": "3, 2, 1 ohm"}))[0]


def test_a_point_between_two_with_no_value_is_still_drawn():
    model = {"inputs": {"x": 1}, "equations": {"y": "sqrt(1 - x**2)"}}
    line, alone = first_plot(run({"x": [-2, 0, 2]}, model=model))[1].panels[0].marks
    assert (type(line), xy(alone).tolist(), alone.hollow) == (Line, [[0, 1]], True)


def test_a_sweep_opens_on_its_peak_and_shows_where_the_model_ends():
    found = run(grid={"r": "2, 4 ohm", "R": "1..8 ohm:8"}, model=SOURCE)
    power, current = (plot.chart() for plot in run_section("x", found).plots)
    assert xy(marks(power)["highest"]) == approx(np.array([[2, 2], [4, 1]]))
    assert list(facts(run_headline(found)).items())[:2] == [("Highest P", "2 W"), ("At R", "2 ohm")]
    assert "highest" not in marks(current)
    assert marks(current)["the model holds to 1200 mA"].at == approx(1200)


def test_noise_makes_no_peak_and_is_said():
    found = run({"R": "1..8 ohm:8"}, model=SOURCE, noise={"P": "0.01 W"})
    assert "Highest P" not in facts(run_headline(found))
    assert "Noise of 0.01 W is added to P" in markdown([run_section("x", found)])


def test_an_optimum_is_drawn_across_its_range_with_its_limit():
    goal = {"maximise": "P", "vary": {"R": ["1 ohm", "10 ohm"]}, "limits": {"I": [None, "0.5 A"]}}
    found = run(model=SOURCE, optimise=goal)
    _, chart = first_plot(found)
    line = marks(chart)["model"]
    assert (line.x[0], line.x[-1]) == (1, 10)
    assert line.y == approx(16 * line.x / (line.x + 2) ** 2)
    assert xy(marks(chart)["optimum"]) == approx(np.array([[6, 1.5]]), rel=1e-4)
    assert [mark.at for mark in chart.panels[1].marks if isinstance(mark, Rule)] == approx([500])
    headline = run_headline(found)
    assert facts(headline).items() >= {("Highest P", "1.5 W"), ("Best R", "6 ohm")}
    assert plain(headline[1]) == "P is made highest by varying R from 1 to 10 ohm, with I at most 500 mA."


def test_data_is_drawn_beside_the_model_with_its_lines(tmp_path):
    (path := tmp_path / "rig.csv").write_text("I [A],P [W]\n3,17\n4,\n1,2.5\n2,8.5\n")
    _, chart = first_plot(run(data=coolfit.read(path)))
    assert plain(chart.x.label) == "I [A]"
    assert xy(marks(chart)["model"]).tolist() == [[1, 2], [2, 8], [3, 18], [4, 32]]
    data = marks(chart)["data"]
    assert {place.split("rig.csv ")[1]: y for place, y in zip(data.places, data.y, strict=True)} == {
        "line 2": 17,
        "line 4": 2.5,
        "line 5": 8.5,
    }


def test_the_totals_of_a_log_are_drawn_against_the_grid():
    found = run(grid={"I": "1, 2, 3 A"}, schedule={"until": "10 s", "every": "1 s"})
    assert xy(marks(first_plot(found, "energy")[1])["model"]) == approx(
        np.array([[1, 20], [2, 80], [3, 180]])
    )
    assert next(iter(facts(run_headline(found)).items())) == ("energy", "20 to 180 J")


def test_a_log_shows_what_drives_it_and_can_be_zoomed():
    _, chart = first_plot(run(data=table({"time [s]": [0, 1800, 3600.0], "I [A]": [1, 2, 3.0]})))
    assert (chart.zoom, chart.x.label) == (True, "Time [min]")
    assert xy(marks(chart)["model"]).tolist() == [[0, 2], [30, 8], [60, 18]]
    assert list(marks(chart, 1)["input"].y) == [1, 2, 3]


def test_a_table_puts_what_is_plotted_first_and_gives_the_range_of_what_does_not_fit():
    found = run({"P_base": "1, 2 kW"}, model="vehicle_range")
    by_row, rest = grids(run_section("x", found, ["P_rms"]))[:2]
    assert [plain(name) for name in by_row.header[:2]] == ["P_base [kW]", "P_rms [kW]"]
    assert len(by_row.header) - 1 + len(rest.rows) == len(found.outputs)


def test_outputs_that_differ_only_in_case_get_files_of_their_own():
    model = {"inputs": {"x": 1}, "equations": {"P": "x", "p": "2*x"}}
    assert [plot.name for plot in run_section("x", run({"x": [1, 2, 3]}, model=model)).plots] == ["p", "p-2"]


@pytest.fixture(scope="module")
def line(tmp_path_factory):
    path = tmp_path_factory.mktemp("line") / "points.csv"
    path.write_text("x,y\n" + "".join(f"{x},{y}\n" for x, y in zip(X, Y, strict=True)))
    return coolfit.calibrate(LINE, path, test_where={"x": [7, None]})


def test_parity_tells_fitted_held_out_and_test_rows_apart(line):
    (plot,) = calibration_section("x", line).plots
    above, below = marks(plot.chart()), marks(plot.chart(), 1)
    x, y = X[:6], Y[:6]
    fitted = np.polyval(np.polyfit(x, y, 1), X)
    unseen = [np.polyval(np.polyfit(np.delete(x, n), np.delete(y, n), 1), x[n]) for n in range(6)]
    assert above["fitted"].y == approx(fitted[:6], rel=1e-5)
    assert above["held out"].y == approx(unseen, rel=1e-5)
    assert below["test rows"].y == approx(fitted[6:] - Y[6:], abs=1e-4)
    assert [place.split("points.csv ")[1] for place in above["test rows"].places] == ["line 8", "line 9"]
    error = f"{100 * np.mean(np.abs(unseen / y - 1)):.1f} % mean"
    assert next(iter(facts(calibration_section("x", line).blocks).items())) == ("Held-out error, y", error)


def test_parameters_stand_beside_their_starts(line):
    parameters = grids(calibration_section("x", line))[0]
    assert parameters.header == ["parameter", "start", "fitted", "low", "high"]
    _, start, value, low, high = parameters.rows[1]
    assert (start, value.value) == approx((2, np.polyfit(X[:6], Y[:6], 1)[0]), rel=1e-5)
    assert low.value < 3 < high.value


def test_parameters_that_the_data_cannot_fix_are_on_the_card():
    found = coolfit.calibrate(LINE | {"equations": {"y": "a*b*x"}}, {"x": X, "y": Y})
    section = calibration_section("x", found)
    assert list(facts(section.blocks).items())[1] == ("Parameters determined", "0 of 2")
    assert [row[2] for row in grids(section)[0].rows] == ["not determined"] * 2


def test_a_long_logs_figure_keeps_its_worst_row_and_says_that_it_is_a_sample():
    time = np.arange(4000.0)
    x = np.sin(time / 300)
    y = 2 + 3 * x + np.random.default_rng(0).normal(0, 0.01, len(x))
    y[1001] += 0.5
    (plot,) = calibration_section("x", coolfit.calibrate(LINE, {"time [s]": time, "x": x, "y": y})).plots
    residual = marks(plot.chart(), 1)["model"]
    assert xy(residual)[residual.y.argmin()] == approx([1001 / 60, -0.5], abs=0.04)
    assert "of the 4,000 rows are drawn" in plot.caption


def without(content, keys):
    if not isinstance(content, dict):
        return content
    return {key: without(value, keys) for key, value in content.items() if key not in keys}


def test_files_of_the_first_version_still_give_their_figures(line, tmp_path):
    def as_first_version(result):
        result.save(path := tmp_path / "result.json")
        content = without(
            json.loads(path.read_text()), {"guesses", "places", "search", "holds", "is_parameter"}
        )
        if "comparisons" in content:
            content["comparisons"] = without(content["comparisons"], {"held_out"})
        path.write_text(json.dumps(content | {"format_version": 1}))
        return path

    section = calibration_section("x", Calibration.load(as_first_version(line)))
    drawn = marks(section.plots[0].chart())
    assert [label for label, mark in drawn.items() if isinstance(mark, Points)] == ["fitted", "test rows"]
    assert "Start" not in grids(section)[0].header
    goal = {"maximise": "P", "vary": {"R": ["1 ohm", "10 ohm"]}}
    best = ModelRun.load(as_first_version(run({"r": "2, 3, 4 ohm"}, model=SOURCE, optimise=goal)))
    assert marks(first_plot(best)[1])["model"].y == approx([2, 4 / 3, 1])


def test_arithmetic_is_typeset_and_a_total_stays_as_written():
    blocks = list(model_section(load_model(RESISTOR)).all_blocks())
    assert Equation(r"P = n\,R\,{I}^{2}", "P = n*R*I**2") in blocks
    assert "`energy = integral(P)`" in blocks


def test_a_caption_says_what_each_name_means_and_that_curves_coincide():
    inputs = {
        "x": {"value": 1, "about": "Reynolds number; 0 is still"},
        "n": {"value": 1, "about": "Share of the wall (assumed)"},
    }
    model = {"inputs": inputs, "equations": {"y": "2*x + 0*n"}, "outputs": {"y": {"about": "CO2 flow"}}}
    found = run(grid={"n": [1, 2], "x": [1, 2, 3]}, model=model)
    caption, _ = first_plot(found)
    assert caption.startswith("y (CO2 flow) against x (Reynolds number), for each n (share of the wall), ")
    assert "Some curves coincide." in caption
    assert facts(run_headline(found))["CO2 flow, y"] == "2 to 6"


def test_a_sweep_is_shown_in_the_unit_that_it_was_given_in_and_stored_in_the_models():
    found = run({"I": "1000..3000 mA:3", "R": "0.002 kohm"})
    chart = first_plot(found)[1]
    assert plain(chart.x.label) == "I [mA]"
    assert xy(marks(chart)["model"]) == approx(np.array([[1000, 2], [2000, 8], [3000, 18]]))
    assert found.table.units["I"] == found.summary()["units"]["I"] == "A"


def test_a_calibration_is_shown_under_the_users_column_and_in_its_unit():
    model = {
        "inputs": {"Q": "W"},
        "parameters": {"R": "1 K/W", "T_0": "20 degC"},
        "equations": {"T": "T_0 + R*Q"},
        "outputs": {"T": {"unit": "degC"}},
    }
    data = table({"Q [W]": X, "block [degF]": 70 + Y})
    found = coolfit.calibrate(model, data, columns={"T": "block"})
    section = calibration_section("c", found)
    chart = section.plots[0].chart()
    assert chart.x.label == "block [°F] in the data" and chart.panels[1].y.label == "Residual [°F]"
    assert marks(chart)["fitted"].x == approx(70 + Y)
    scatter = np.std(Y - np.polyval(np.polyfit(X, Y, 1), X))
    fitted = next(row for row in grids(section)[1].rows if row[1] == "fitted")
    assert (fitted[0], fitted[3].value, fitted[-1]) == ("block", approx(scatter, rel=0.02), "°F")
    assert facts(section.blocks)["Held-out error, block"].endswith("°F RMS")
    assert found.summary()["errors"]["T"]["rmse"] == approx(scatter / 1.8, rel=1e-3)
