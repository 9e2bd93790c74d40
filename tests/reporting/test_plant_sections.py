"""What a plant's section says, against the plants that made the logs. All data is simulated."""

import re
from pathlib import Path

import numpy as np
import pytest
from support import first_order, spray_plant, table

import coolfit
from coolfit.plants.error_bound import supported_band
from coolfit.plants.identify import identify
from coolfit.plants.logged_run import LoggedRun, kept_rows
from coolfit.plants.options import IdentifyOptions
from coolfit.plants.simulation import simulate
from coolfit.plants.state_space import Store
from coolfit.plants.structures import Blocks
from coolfit.reporting.blocks import Equation, Grid
from coolfit.reporting.plants import plant_section, simulation_section
from coolfit.reporting.text import plain

TRUE = first_order(-0.5, 30, 4)


def chart(section, name):
    return next(plot for plot in section.plots if plot.name == name).chart()


def mark(panel, label):
    return next(one for one in panel.marks if one.label == label)


def grid(section, words):
    return next(b for b in section.all_blocks() if isinstance(b, Grid) and words in b.caption)


def shaped(structure, *parameters):
    update = {"structure": structure, "parameters": np.array(parameters, float)}
    return TRUE.model_copy(update=update | {"covariance": np.zeros((len(parameters),) * 2)})


def identified(fan, wall, structure):
    log = table({"time [s]": np.arange(len(fan)), "fan [%]": fan, "wall [degC]": wall})
    return log, identify([log], IdentifyOptions(inputs=["fan"], output="wall", structures=[structure]))


@pytest.fixture(scope="module")
def upset():
    random = np.random.default_rng(0)
    fan = np.repeat(random.uniform(20, 80, 15), 60)
    wall = 100 + TRUE.simulate(fan) + random.normal(0, 0.05, 900)
    wall[500:] -= 12 * np.exp(-np.arange(400) / 30) * -np.expm1(-np.arange(400) / 2)
    return identified(fan, wall, "fopdt")


def test_the_table_gives_the_plant_in_the_logs_units(upset):
    rows = grid(plant_section("p", upset[1]), "follows each input").rows
    assert [(row[1], row[5]) for row in rows] == [("gain", "K/%"), ("time constant", "s"), ("dead time", "s")]
    for (_, _, value, low, high, _), true in zip(rows, (-0.5, 30, 4), strict=True):
        assert low.value < value.value < high.value
        assert value.value == pytest.approx(true, rel=0.02)


def test_the_free_run_marks_the_upset_and_the_held_out_rows(upset):
    log, model = upset
    top, _, fan = chart(plant_section("p", model), "free-run").panels
    cut, late = mark(top, "upset, left out"), mark(top, "held out of a second fit")
    assert cut.starts[0] <= 501 < cut.ends[0] < 600
    assert (late.starts[0], late.ends[0]) == (600, 899)
    assert np.isnan(mark(top, "model").y[502])
    assert mark(top, "log").y[:400] == pytest.approx(log.values("wall")[:400])
    _, inside = (one for one in top.marks if one.label == "log")
    assert (inside.x[0], inside.x[-1]) == (cut.starts[0], cut.ends[0])
    assert inside.y == pytest.approx(log.values("wall")[inside.x.astype(int)])
    assert fan.marks[0].y == pytest.approx(log.values("fan"))


def test_the_model_is_right_within_the_shaded_band(upset):
    model = upset[1]
    shade = mark(chart(plant_section("p", model), "bode").panels[0], "supported by the log")
    assert shade.starts[0] == pytest.approx(2 * np.pi / 900)
    assert 0.3 < shade.ends[0] < np.pi
    inside = np.geomspace(shade.starts[0], shade.ends[0])
    assert np.abs(model.linearise().response(inside) / TRUE.linearise().response(inside) - 1).max() < 0.3


@pytest.mark.parametrize(
    ("errors", "band"),
    [
        ([0.1, 0.1, 0.1, 0.1, 0.5, 1], (2, 8)),
        ([0.1, 0.2, 0.9, 0.2, 0.05, 0.1], (8, 32)),
        ([0.1, 0.4, 0.4, 0.2, 0.4, 1], None),
    ],
)
def test_the_band_is_unbroken_and_no_slower_than_the_log(errors, band):
    assert supported_band(np.column_stack([2.0 ** np.arange(6), errors])) == band


def test_each_rival_has_its_row_and_its_step_response(upset):
    rivals = {
        "fopdt (1 pole) from an unsettled start, with the most dead time that fits": first_order(-0.4, 20, 9)
    }
    section = plant_section("p", upset[1].model_copy(update={"rivals": rivals}))
    row = ["A", "first order", "unsettled", "most dead time", "-0.4", "20", "9"]
    assert grid(section, "its rivals").rows[1] == row
    line = mark(chart(section, "step").panels[0], "rival A")
    assert line.y == pytest.approx(0.4 * np.expm1(-np.maximum(line.x - 9, 0) / 20), abs=1e-6)


@pytest.mark.parametrize(
    "model",
    [
        TRUE,
        shaped(Blocks(name="sopdt", poles=2), 4, 2, np.log(20), np.log(1.5), 0),
        shaped(Blocks(name="sopdt", poles=2), 4, 2, np.log(20), np.log(0.3), 0),
        shaped(Store(name="integrating", pace=100), 3, 2, np.log(8), 0),
        shaped(Store(name="unstable", pace=100), 3, 2, np.log(8), 0, np.log(2)),
        shaped(Store(name="unstable", pace=100), 3, 2, np.log(80), 0, np.log(4)),
    ],
    ids=["first", "second", "ringing", "integrating", "unstable", "growing faster than its lag"],
)
def test_the_printed_equation_gives_the_bode_chart(model):
    section = plant_section("p", model)
    gain, phase = (mark(panel, "model") for panel in chart(section, "bode").panels)
    written = next(block for block in section.blocks if isinstance(block, Equation)).plain
    formula = re.sub(r"(?<=[\ds)]) (?=[se(])", "*", written.removeprefix("G(s) = ").replace("^", "**"))
    slow = gain.x < 0.2
    s = 1j * gain.x[slow]
    # Holding the input over each sample adds half a sample of dead time.
    expected = eval(formula, {"s": s, "exp": np.exp}) * np.exp(-s / 2) * model.linearise().direction
    assert gain.y[slow] * np.exp(1j * np.radians(phase.y[slow])) == pytest.approx(expected, rel=0.02)


def test_an_integrator_has_a_slope_and_no_gain():
    random = np.random.default_rng(1)
    fan = np.repeat(50 + 20 * (-1) ** np.arange(8) * random.uniform(0.5, 1, 8), 40)
    wall = 30 + 0.01 * np.cumsum(first_order(1, 8, 3).simulate(fan - 50)) + random.normal(0, 0.05, 320)
    section = plant_section("p", identified(fan, wall, "integrating")[1])
    _, label, _, low, high, unit = grid(section, "follows each input").rows[0]
    assert (label, unit) == ("slope", "K/% per s")
    assert 0.0095 < low.value < 0.01 < high.value < 0.0105


def test_a_known_plant_has_its_facts_and_three_linearisations():
    section = plant_section("p", spray_plant())
    facts = {plain(label): value for label, value in section.blocks[0].items}
    assert facts["Dead time"] == "0.5 s"
    assert facts["Gain of flow"].endswith("K/(ml/min)")
    model, *linear = section.plots[0].chart().panels[0].marks
    assert [line.y[-1] for line in linear] == pytest.approx([model.y[-1]] * 3, rel=0.12)


def test_a_thinned_run_keeps_its_spikes_and_takes_a_test():
    time = np.arange(50_000.0)
    predicted, inputs = np.sin(time / 20), np.zeros((len(time), 1))
    measured = predicted.copy()
    # The first hides within the output's own swing, and shows only in the error.
    measured[12_345] += 0.01
    inputs[23_457] = 5
    rows = kept_rows(time, measured, predicted, inputs)
    assert len(rows) < 6100
    assert {12_345, 23_457} <= set(rows[:, 0])
    run = LoggedRun(rows=rows).with_test(np.array([7.0, 9, 11, 0, 2]), *np.ones((2, 5)), np.ones((5, 1)))
    assert (run.tested, run.breaks) == ((50_001, 50_009), (50_001, 50_007))


def test_a_simulation_shades_its_warm_up(upset):
    log, model = upset
    section = simulation_section("s", simulate(model, log, warmup=20))
    top, errors = chart(section, "free-run").panels
    assert (mark(top, "warm-up").starts[0], mark(top, "warm-up").ends[0]) == (0, 19)
    rmse = np.sqrt(np.mean(mark(errors, "model less log").y[20:] ** 2))
    assert section.blocks[0].items[0] == ("RMSE of wall", f"{rmse:.3g} K")


@pytest.mark.parametrize("structure", ["fopdt", "fir", "narx", "grey_box"])
def test_a_file_of_the_first_release_gives_every_figure(structure):
    model = coolfit.load(Path(__file__).parents[1] / "released" / "6138046" / f"plant_{structure}.json")
    charts = {plot.name: plot.chart() for plot in plant_section("p", model).plots}
    assert list(charts) == ["free-run", "step", "bode", *["linearised"] * (structure in ("narx", "grey_box"))]
    assert mark(charts["step"].panels[0], "model").y[-1] == pytest.approx(model.linearise().gain, rel=0.02)
