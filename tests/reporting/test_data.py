"""What the sections on data show, against the files themselves. All the data is simulated."""

import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from support import ROOT

import coolfit
from coolfit.plants.experiment import experiments
from coolfit.plants.left_out import upset_spans, wild_samples
from coolfit.readers import files
from coolfit.reduction.options import Reduction
from coolfit.reduction.reduce import reduce
from coolfit.reporting.blocks import Grid
from coolfit.reporting.charts import Line, Spans, numbers
from coolfit.reporting.data.dataset import Dataset, dataset_section, in_users_units
from coolfit.reporting.data.log_figure import Later, log_chart, log_plot
from coolfit.reporting.data.reading import raw_plots
from coolfit.reporting.data.trace import Trace
from coolfit.reporting.data.tracing import traced
from coolfit.reporting.data.use import Unfitted, Use
from coolfit.reporting.live import plotly_figure
from coolfit.reporting.sheets import chart_csv
from coolfit.reporting.text import plain
from coolfit.study.base.study import Address
from coolfit.study.files.loading import load_study
from coolfit.study.kinds import datasets
from coolfit.study.running import parts
from coolfit.validation.check import Breach
from coolfit.validation.rules import Validation
from coolfit.validation.screening import screen_and_list

RANDOM = np.random.default_rng(0)


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(name, columns):
    """Row 0 is on line 2."""
    rows = [",".join(map(str, row)) for row in zip(*columns.values(), strict=True)]
    Path(name).write_text("\n".join([",".join(columns), *rows]) + "\n")
    return name


def marks(chart, label):
    found = [mark for panel in chart.panels for mark in panel.marks]
    return [mark for mark in found if plain(getattr(mark, "label", "")) == label]


def chart_of(table, breaches=()):
    return raw_plots(table, breaches)[0].chart()


def section_of(table, reduction, **more):
    options = Reduction.model_validate(reduction)
    checked = Validation(rows_read=len(table), rows_kept=len(table), outcomes=(), findings=())
    reduced = reduce(table, options, **more)
    return dataset_section(
        "rig", Dataset(reduced, checked, traced(table), options, (), "", "checks", Use()), ""
    )


def grid_of(section, start):
    return next(b for b in section.all_blocks() if isinstance(b, Grid) and b.caption.startswith(start))


def rig_runs():
    """Two runs of 300 s, each with two levels."""
    for number in (1, 2):
        near = np.repeat([110.0, 120.0], 150) + number + RANDOM.normal(0, 0.02, 300)
        far = near + np.repeat([10, 20], 150)
        write(f"run_{number}.csv", {"t [s]": range(300), "near [degC]": near, "far [degC]": far})
    return files.read("run_*.csv")


def test_the_shaded_rows_are_those_whose_mean_is_given():
    chart = section_of(rig_runs(), {"plateaus": {}}).plots[0].chart()
    (shade,), (line,), (means, _) = (marks(chart, name) for name in ("averaged plateaus", "near", "mean"))
    assert chart.x.label == "t, runs end to end [s]" and len(shade.starts) == 4
    assert np.array_equal(line.x, [*range(300), np.nan, *range(300, 600)], equal_nan=True)
    for start, end, mean, place in zip(shade.starts, shade.ends, means.y, means.places, strict=True):
        run, first, last = 1 + int(start) // 300, int(start) % 300, int(end) % 300
        logged = np.loadtxt(f"run_{run}.csv", delimiter=",", skiprows=1)[first : last + 1, 1]
        assert mean == pytest.approx(logged.mean(), abs=1e-10)
        assert place.startswith(f"run_{run}.csv lines {first + 2} to {last + 2}:")
        assert place.endswith(f"mean of {len(logged)} rows")


def test_the_boiling_curve_follows_fouriers_law_in_the_units_that_it_names():
    conduction = {"depths": {"near": "1 mm", "far": "6 mm"}, "conductivity": "400 W/m-K"}
    section = section_of(
        rig_runs(), {"plateaus": {}, "conduction": conduction | {"conductivity_uncertainty": "1 %"}}
    )
    chart = section.plots[1].chart()
    (points,) = marks(chart, "points")
    assert plain(chart.panels[0].y.label) == "Heat flux q [W/cm²]"
    assert points.x == pytest.approx([109, 110, 117, 118], abs=0.02)
    assert points.y == pytest.approx([80, 80, 160, 160])
    assert points.y_bars[1] == pytest.approx(1.02 * points.y, rel=1e-3)
    assert [place[:9] for place in points.places] == ["run_1.csv", "run_2.csv"] * 2
    ranges = {plain(row[0]): row[1:4] for row in grid_of(section, "Range").rows}
    assert ranges["q"] == ["W/cm²", "80.0", "160.0"] and "t" not in ranges


def test_a_transients_history_has_a_band_about_it():
    time = np.arange(200) * 0.01
    table = coolfit.read({"t [s]": time, "T [degC]": 200 - 20 * np.sqrt(time) + RANDOM.normal(0, 0.01, 200)})
    solid = {"conductivity": "400 W/m-K", "density": "8900 kg/m3", "heat_capacity": "385 J/kg-K"}
    section = section_of(table, {"conduction": {"method": "duhamel", "depths": {"T": "0 m"}, **solid}})
    band, line = marks(section.plots[1].chart(), "q")
    # Under a constant flux q, the surface of a deep solid falls by 2 q sqrt(t / (pi k rho c)).
    flux = 10 * np.sqrt(np.pi * 400 * 8900 * 385) / 1e4
    assert np.median(line.y) == pytest.approx(flux, rel=0.01)
    assert np.mean((band.low < flux) & (flux < band.high)) > 0.8


def test_a_fault_code_is_marked_beside_the_range_and_leaves_the_scale_alone():
    readings = np.round(50 + np.sin(np.arange(200) / 20), 3)
    readings[70] = -9999
    raw = files.read(write("log.csv", {"t [s]": 2 * np.arange(200), "T [degC]": readings}))
    (plot,) = raw_plots(raw, screen_and_list(raw)[1])
    (cross,), (line,) = (marks(plot.chart(), n) for n in ("set aside: open sensor (off the scale)", "T"))
    assert list(cross.x) == [140] and 48 < cross.y[0] < 49 <= min(line.y)
    assert cross.places == ("log.csv line 72 (T: open sensor, -9999 °C): set aside",)
    assert "off the scale" in plot.caption


@pytest.mark.parametrize("across", ["t [s]", "v [ml/min]"])
def test_the_csv_and_the_pointer_give_the_reading_and_not_where_it_is_drawn(across):
    readings = [f"{50 + np.sin(row / 9):.3f}" for row in range(40)]
    readings[10], readings[20] = "-9999", ""
    raw = files.read(write("log.csv", {across: range(1, 41), "T [degC]": readings}))
    chart = chart_of(raw, [*screen_and_list(raw)[1], Breach("missing", "T", "set_aside", np.array([20]))])
    listed = {row["series"]: row["T [°C]"] for row in csv.DictReader(chart_csv(chart).splitlines())}
    pointed = {trace["name"]: trace for trace in plotly_figure(chart)["data"]}
    for key, cell, words in (
        ("open sensor (off the scale)", "-9999.0", "-9999"),
        ("empty cell (missing)", "", "missing"),
    ):
        trace = pointed[f"set aside: {key}"]
        assert listed[f"set aside: {key}"] == cell and trace["customdata"] == [{"y": words}]
        assert "%{customdata.y}" in trace["hovertemplate"] and "%{y" not in trace["hovertemplate"]
    assert "thinned" not in chart_csv(chart)


def test_a_long_log_keeps_its_spikes_and_its_lone_faults_in_a_small_file():
    rows = 400_000
    readings = RANDOM.normal(20, 0.1, rows).round(2)
    readings[[7, 123_456, 399_990]] = 31, -4, 27
    table = coolfit.read({"t [s]": np.arange(rows), "x": readings}, validate={"spike": "ignore"})
    faults = np.append(np.arange(200_000, 300_000), 50)
    traced(table, [Breach("range", "x", "set_aside", faults)]).save("trace")
    plot = log_plot(Trace.load("trace"), Later())
    (line,), (crosses,) = marks(plot.chart(), "x"), marks(plot.chart(), "set aside: out of range")
    assert Path("trace").stat().st_size < 1e6 and "does not reach single rows" in plot.caption
    assert {(7, 31), (123_456, -4), (399_990, 27)} <= set(zip(line.x, line.y, strict=True))
    assert np.isnan(line.y).sum() == 1 and not np.any((line.x >= 200_000) & (line.x < 300_000))
    assert crosses.x[0] == 50 and len(crosses.x) < 1500
    assert "thinned" in chart_csv(plot.chart())


def test_thousands_of_blocks_are_shaded_as_the_stretches_that_they_make():
    readings = np.concatenate([np.ones(1500), 5 * (np.arange(1000) % 2), np.ones(1500)])
    table = coolfit.read({"t [s]": np.arange(4000), "x": readings}, validate={"spike": "ignore"})
    section = section_of(table, {"blocks": {"every": "2 s", "steady": {"x": 1}}})
    (shade,) = marks(section.plots[0].chart(), "averaged blocks")
    assert (list(shade.starts), list(shade.ends)) == ([0, 2500], [1499, 3999])
    listed = grid_of(section, "The mean of each block")
    assert len(listed.rows) == 60 and "of 1,500" in listed.caption


@pytest.mark.parametrize(
    ("heading", "times", "label", "ends"),
    [
        ("time [min]", 5 + np.arange(100), "time [min]", (5, 104)),
        ("time [s]", 1_700_000_000 + np.arange(100), "time since 1700000000 [s]", (0, 99)),
        (
            "time",
            np.datetime64("2024-03-01T08:00:00") + np.arange(100) * np.timedelta64(10, "m"),
            "time since 2024-03-01 08:00:00 [h]",
            (0, 16.5),
        ),
        ("valve", np.arange(100) // 25 % 2, "Row", (1, 100)),
    ],
)
def test_the_axis_is_the_logs_own_clock(heading, times, label, ends):
    chart = chart_of(files.read(write("log.csv", {heading: times, "y": np.sqrt(np.arange(100))})))
    (line,) = marks(chart, "y")
    assert plain(chart.x.label) == label and (line.x[0], line.x[-1]) == pytest.approx(ends)


def test_no_line_crosses_a_gap_or_a_restart():
    times = [*range(50), *range(500, 550), *range(30)]
    (line,) = marks(chart_of(files.read(write("log.csv", {"time [s]": times, "y": range(130)}))), "y")
    assert list(np.flatnonzero(np.isnan(line.y))) == [50, 101]


def test_columns_share_a_panel_if_that_flattens_none_and_the_rest_are_named():
    wave = np.sin(np.arange(100) / 9)
    columns = {"time [s]": np.arange(100), "a1 [mm]": wave, "a2 [mm]": wave + 1, "tiny [mm]": wave / 1000}
    columns |= {"fixed": np.ones(100), **{f"x{n}": n * wave for n in range(1, 6)}}
    (plot,) = raw_plots(files.read(write("log.csv", columns)))
    drawn = [[m.label for m in panel.marks if isinstance(m, Line)] for panel in plot.chart().panels]
    assert drawn == [["x5"], ["a1", "a2"], ["tiny"], ["x1"], ["x2"]]
    assert "room: `x3`, `x4`." in plot.caption and "not drawn: `fixed`." in plot.caption


def test_each_point_of_a_small_table_gives_its_line():
    chart = chart_of(
        files.read(write("points.csv", {"v [ml/min]": [80, 190, 130], "q [W/cm2]": [21, 50, 34]}))
    )
    (points,) = marks(chart, "q")
    assert plain(chart.x.label) == "v [ml/min]"
    assert (points.x[1], points.y[1], points.places[1]) == (190, 50, "points.csv line 3")
    assert not raw_plots(files.read(write("flat.csv", {"a": [1, 1], "b": [2, 2]})))


def test_a_derived_column_takes_the_unit_of_its_like():
    table = coolfit.read({"used [Ah]": [1.0, 2.0], "p [barg]": [1.0, 2.0]})
    derive = {"twice": "2*used", "square": "p*p/p"}
    shown = in_users_units(reduce(table, Reduction(), derive=derive), list(derive))
    assert shown.units["twice"] == "Ah" and shown.values("twice") == pytest.approx([2, 4])
    assert not shown.unit("square").is_gauge


def test_what_a_plant_left_out_is_marked_at_its_lines_in_the_second_run():
    table = rig_runs()
    _, runs, _ = experiments([table], ["far"], "near")
    _, calm, _ = experiments([table], ["far"], "near")
    calm[1] = type(calm[1])(**vars(calm[1]) | {"output": np.where(runs[1].time // 20 == 2, np.nan, 1)})
    found = [*upset_spans(runs, calm, 1), *wild_samples(runs, [np.zeros(300), np.arange(300) == 7], 1)]
    assert [(each.times, each.lines) for each in found] == [((340, 359), (42, 61)), ((307, 307), (9, 9))]

    unfitted = [Unfitted("p", "near", e.reason == "upset", e.file, e.lines, e.reading, "degC") for e in found]
    chart = log_chart(traced(table), Later(use=Use(tuple(unfitted))))
    (upset,), (wild,) = marks(chart, "upset, not fitted"), marks(chart, "wild reading, not fitted")
    assert (list(upset.starts), list(upset.ends)) == ([340], [359])
    assert (wild.x[0], wild.y[0]) == (307, table.values("near")[307])
    assert wild.places == ["run_2.csv line 9: left out of the plant p"]


def test_a_plants_sample_time_puts_an_untimed_log_against_time():
    trace = traced(files.read(write("log.csv", {"y": np.sqrt(np.arange(100))})))
    chart = log_chart(trace, Later(use=Use(sample_time=4)))
    assert chart.x.label == "Time [s]" and list(marks(chart, "y")[0].x) == list(range(0, 400, 4))


def test_a_dataset_is_redrawn_for_a_new_upset_and_for_no_other_change_of_its_plant():
    shutil.unpack_archive(ROOT / "tests/released/6138046/study.zip")
    study, address, path = load_study(), Address("datasets", "log"), Path("reports/plants/log/model.json")
    table, model = datasets.stored_table("log"), json.loads(path.read_text())

    def section():
        return datasets.KIND.report(study, "log", study.entry(address)).section

    # The first release kept no trace, and still gets its tables.
    assert not section().plots and grid_of(section(), "Range").rows
    traced(table).save("reports/validation/log/log.trace")
    before = parts._fingerprint(study, address)
    path.write_text(json.dumps(model | {"noise": 7}))
    assert parts._fingerprint(study, address) == before

    upset = {"reason": "upset", "file": table.source, "lines": [12, 22], "reading": 0}
    model["evidence"]["left_out"] = [upset, upset | {"file": "of another dataset"}]
    path.write_text(json.dumps(model))
    assert parts._fingerprint(study, address) != before
    shade = next(m for m in section().plots[0].chart().panels[0].marks if isinstance(m, Spans))
    assert [*numbers(shade.starts), *numbers(shade.ends)] == list(table.values(table.time)[[10, 20]])
    assert len(grid_of(section(), "Rows that passed").rows) == 1


def test_read_goes_through_the_log_for_a_figure_only_if_asked_for_a_report(cli, monkeypatch):
    monkeypatch.setattr("coolfit.reporting.data.tracing.traced", lambda *_: pytest.fail("traced"))
    said = cli("read", write("log.csv", {"time [s]": range(30), "y": range(30)}))
    assert "Rows: 30" in said and "a row every 1 s" in said


def test_a_log_leads_with_its_result_and_does_not_draw_its_row_counter():
    rows = np.arange(500)
    columns = {"n": rows, "u": rows // 50 % 2, "T [degC]": 30 + np.sin(rows / 40), "P [W]": np.cos(rows / 30)}
    chart = chart_of(files.read(write("log.csv", columns)))
    assert [plain(panel.y.label) for panel in chart.panels] == ["T [°C]", "u", "P [W]"]


@pytest.mark.parametrize(
    ("reduction", "opening"), [({}, "Heat flux against"), ({"curve": {}}, "Boiling curve")]
)
def test_a_curve_is_called_boiling_only_where_that_is_stated(reduction, opening):
    table = coolfit.read({"T_w [degC]": [104, 108, 112, 116, 120], "q [W/cm2]": [5, 12, 30, 55, 90]})
    plot = section_of(table, reduction).plots[-1]
    assert plot.name == "boiling-curve" and plot.caption.startswith(opening)
