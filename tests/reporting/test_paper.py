"""Figures and tables for a paper. The data is simulated."""

import io
import re
from pathlib import Path

import numpy as np
import openpyxl
import polars as pl
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread

import coolfit
from coolfit.quantities.printing import latex_name
from coolfit.reporting.blocks import Equation, Grid, Plot, Section
from coolfit.reporting.charts import Axis, Band, Chart, Line, Panel, Points, Rule, Spans
from coolfit.reporting.digits import estimated, percent
from coolfit.reporting.drawing import plot_on
from coolfit.reporting.latex import latex_table
from coolfit.reporting.paper import paper_files
from coolfit.reporting.sheets import chart_csv, workbook
from coolfit.reporting.text import labelled

FORMULA = '=HYPERLINK("x")'
TIMES = np.arange(5000.0)
CHART = Chart(
    Axis("Time [s]"),
    [
        Panel(
            Axis(labelled("T_w", "degC")),
            [
                Spans([10], [20], "plateau"),
                Band([0, 1], [1, 2], [3, 4], "band"),
                Line(TIMES, np.sin(TIMES), "log"),
                Points([7], [1 / 3], FORMULA, places=["a.csv line 9"], y_bars=([0.25], [0.5])),
            ],
        ),
        Panel(Axis("A label that is too long for a low panel [ml/min]"), [Line([0, 1], [-123456, 6e5])], 0.4),
    ],
)
GRID = Grid(
    [labelled("rho_l", "kg/m3"), "fitted", "low", "high", "error"],
    [
        ["[a]_b & 5% \\input{x}", *estimated(1.3333e-6, (1.2e-6, 1.5e-6)), percent(0.0431)],
        [FORMULA, 12345.6, 7, None, Equation("x^2", "x**2")],
    ],
    "Coefficients of 17 rows, with `robust`",
)


def test_a_figures_csv_has_every_point_in_its_axes_units():
    rows = pl.read_csv(chart_csv(CHART).encode(), infer_schema_length=None).to_pandas().set_index("series")
    assert (rows.loc["log", "T_w [°C]"] == np.sin(TIMES)).all()
    assert rows.loc["band", "T_w [°C], high"].tolist() == [3, 4]
    assert rows.loc["plateau"].dropna().to_dict() == {"Time [s], low": 10, "Time [s], high": 20}
    assert rows.loc["'" + FORMULA].dropna().to_dict() == {
        "Time [s]": 7,
        "T_w [°C]": 1 / 3,
        "T_w [°C], low": 0.25,
        "T_w [°C], high": 0.5,
        "place": "a.csv line 9",
    }


def test_figures_have_the_columns_width_cut_off_nothing_and_say_that_they_are_simulated():
    section = Section("run", [Plot("log", "A log.", lambda: CHART), GRID], "simulated")
    files = paper_files({"run": section}, ["pdf", "png", "svg"], "3.25 in")
    assert re.search(rb"/MediaBox \[ 0 0 234 ", files["run-log.pdf"])
    assert b"/Type3" not in files["run-log.pdf"]
    assert b'width="234pt"' in files["run-log.svg"]
    image = imread(io.BytesIO(files["run-log.png"]))
    assert image.shape[1] == 3.25 * 600
    assert all((edge == 1).all() for edge in (image[0], image[-1], image[:, 0], image[:, -1]))
    for name in ("run-log.svg", "run-log.csv", "run-log.tex", "run-table-main.tex"):
        assert b"simulated" in files[name].lower()


def test_latex_typesets_numbers_and_symbols_and_runs_no_text():
    lines = [line.strip() for line in latex_table(GRID, "t").splitlines()]
    assert r"\caption{Coefficients of 17 rows, with \texttt{robust}}" in lines
    assert r"$\rho_{\mathrm{l}}$ {[}kg/m$^{3}${]} & fitted & low & high & error \\" in lines
    assert (
        r"{[}a{]}\_b \& 5\% \textbackslash{}input\{x\} & $1.33\times10^{-6}$ & $1.20\times10^{-6}$ & "
        r"$1.50\times10^{-6}$ & $4.3\,\%$ \\"
    ) in lines


def test_a_dot_or_a_prime_is_kept_and_a_script_that_pdflatex_lacks_is_named():
    grid = Grid(["ṁ", "V̇", "q″", "d₃₂"], [["é"] * 4])
    assert r"\.{m} & \.{V} & q$''$ & d$_{32}$ \\" in latex_table(grid, "t")
    assert "LuaLaTeX" not in latex_table(grid, "t")
    assert "LuaLaTeX" in latex_table(Grid(["温度"], [[1]]), "t")
    assert list(map(latex_name, ["ṁ", "q″", "d₃₂"])) == [r"\dot{m}", r"\mathrm{q''}", r"d_{\mathrm{32}}"]


def test_a_figure_of_mixed_data_is_not_called_wholly_simulated():
    section = Section("mix", [Plot("log", "A log.", lambda: CHART)], "measured and simulated")
    assert chart_csv(section.chart_of(section.plots[0])).endswith(",measured and simulated\n")


def test_a_workbook_holds_whole_numbers_and_no_formula():
    book = openpyxl.load_workbook(io.BytesIO(workbook({"a/b" * 20: [GRID], "A/B" * 20: [GRID]})))
    assert [len(name) <= 31 for name in book.sheetnames] == [True, True]
    *_, first, second = book.worksheets[0].rows
    assert [cell.value for cell in first[1:]] == [1.3333e-6, 1.2e-6, 1.5e-6, 0.0431]
    assert [first[1].number_format, first[4].number_format] == ["0.00E+00", "0.0%"]
    assert [cell.value for cell in second] == [FORMULA, 12345.6, 7, None, "x**2"]
    assert second[0].data_type == "s"


def test_a_chart_fills_as_many_axes_as_it_is_given():
    alone = Figure().subplots()
    assert plot_on(CHART, alone) is alone
    assert [text.get_text() for text in alone.get_legend().texts] == ["plateau", "band", "log", FORMULA]
    both = Figure().subplots(2)
    assert plot_on(CHART, both) is both
    assert both[1].lines[0].get_ydata().tolist() == [-123456, 6e5]
    assert both[1].get_xlabel() == "Time [s]"


def test_a_result_plots_its_own_points():
    x, y = [1, 2, 4, 8, 16], [3.0, 4.3, 5.9, 8.6, 11.9]
    fit = coolfit.fit({"x": x, "y": y}, response="y", factors=["x"])
    drawn = [line.get_xydata() for line in fit.plot(Figure().subplots()).lines if line.get_marker() == "o"]
    assert np.vstack(drawn) == pytest.approx(np.column_stack([x, y]))
    with pytest.raises(coolfit.InputError, match="parity"):
        fit.plot(figure="parody")
    with pytest.raises(coolfit.InputError, match="figure="):
        fit.plot("parity")


def test_the_command_exports_a_saved_result_and_refuses_what_it_cannot_do(cli):
    Path("points.csv").write_text("x,y\n1,3\n2,4.3\n4,5.9\n8,8.6\n16,11.9\n")
    cli("fit", "points.csv", "--target", "y", "--factor", "x", "--out", "mine.json")
    written = cli("export", "mine.json", "--format", "svg", "--json")["files"]
    assert {"paper/mine-parity.svg", "paper/mine-parity.csv", "paper/tables.xlsx"} <= set(written)
    assert sorted(written) == sorted(path.as_posix() for path in Path("paper").iterdir())
    assert "line 6" in Path("paper/mine-parity.csv").read_text()
    assert "x}^{0.49" in Path("paper/mine-equation.tex").read_text()
    assert "pdf, png, svg" in cli("export", "mine.json", "--format", "jpg", status=2)
    for width in ("90", "wide", "9 mm", "90 K"):
        assert "width" in cli("export", "mine.json", "--width", width, status=2)


def test_a_legend_has_no_key_that_only_repeats_an_axis():
    x = [1, 2]
    panels = [
        Panel(Axis("wall [K]"), [Line(x, x, "wall"), Rule("y", 1, "limit")]),
        Panel(Axis("Error"), [Points(x, x, "data"), Rule("y", 0)]),
    ]
    plot = Plot("log", "", lambda: Chart(Axis("Time"), panels))
    chart = Section("", [plot]).chart_of(plot)
    assert [mark.label for panel in chart.panels for mark in panel.marks] == ["", "limit", "", ""]
    assert set(pl.read_csv(io.StringIO(chart_csv(chart)))["series"]) >= {"wall [K]", "Error"}
