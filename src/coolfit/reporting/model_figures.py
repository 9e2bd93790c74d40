"""Figures of a model: its sweeps, its runs through time, and its calibration against the data."""

import textwrap
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from coolfit.core.records import Array
from coolfit.models.calibration.result import Calibration, Comparison
from coolfit.models.definition import TIME_NAME
from coolfit.models.result import Label, ModelRun
from coolfit.quantities.units import parse_unit
from coolfit.reporting.blocks import Picture
from coolfit.reporting.digits import show
from coolfit.reporting.old_drawing import BLACK, BLUE, COLOURS, DASHES, GREY, label_log_axes, literal

_PANELS_IN_A_ROW, _MOST_CURVES = 3, 12
_FEWEST_POINTS, _MARKED_POINTS, _THIN_FROM, _DRAWN_POINTS = 3, 12, 1500, 2000
_TITLE_LETTERS_AN_INCH, _LEGEND_LETTERS_AN_INCH = 12, 15
_TIME_UNITS = (("day", 86400.0), ("h", 3600.0), ("min", 60.0), ("s", 1.0))


def unit_text(unit: str) -> str:
    return "" if unit == "-" else {"delta_degC": "K"}.get(unit, unit.removeprefix("delta_"))


def heading(name: str, label: Label) -> str:
    return f"{name} [{unit_text(label.unit)}]" if unit_text(label.unit) else name


def _time_unit(seconds: Array) -> tuple[str, float]:
    return next((unit for unit in _TIME_UNITS if seconds.max() >= 5 * unit[1]), _TIME_UNITS[-1])


def _thinned(values: Array) -> Array:
    """The rows to draw: the lowest and highest of each stretch, so that no peak is lost."""
    if len(values) <= _DRAWN_POINTS:
        return np.arange(len(values))
    stretches = np.array_split(np.arange(len(values)), _DRAWN_POINTS // 2)
    filled = np.nan_to_num(values, nan=float(np.nanmean(values)) if np.isfinite(values).any() else 0)
    return np.unique([rows[pick(filled[rows])] for rows in stretches for pick in (np.argmin, np.argmax)])


class _Curve(NamedTuple):
    legend: str
    rows: Array
    colour: str
    dashes: str


def _totals_as_points(run: ModelRun) -> ModelRun:
    """Each run of a log as one point, so that its totals are drawn as a sweep is."""
    first = list(run.starts)
    return run.model_copy(
        update={
            "inputs": {name: run.inputs[name][first] for name in run.axes if name in run.inputs},
            "names": {name: tuple(run.shown(name)[first].tolist()) for name in run.axes if name in run.names},
            "outputs": run.totals,
            "measured": {},
            "starts": tuple(range(len(first))),
        }
    )


def _along(run: ModelRun) -> str | None:
    """What goes along the bottom: the axis with the most values, or the data's one input that varies."""
    if run.is_log:
        return TIME_NAME
    counts = {name: len(np.unique(values)) for name, values in run.inputs.items()}
    if swept := [name for name in run.axes if name in counts]:
        return max(reversed(swept), key=counts.__getitem__)
    varying = [name for name, count in counts.items() if count > 1 and name not in run.optimised]
    return varying[0] if len(varying) == 1 and not run.axes else None


def _curves(run: ModelRun, along: str | None) -> list[_Curve]:
    """One for each run, or each case of the other axes. Of two crossed axes, the second sets the dashes."""
    others = [name for name in run.axes if name != along]
    codes = [np.unique(run.shown(name), return_inverse=True)[1] for name in others]
    if run.is_log:
        groups = np.split(np.arange(run.count), run.starts[1:])
    else:
        _, case = np.unique(np.column_stack([np.zeros(run.count), *codes]), axis=0, return_inverse=True)
        order = np.lexsort((run.shown(along) if along else np.arange(run.count), case.ravel()))
        groups = np.split(order, np.flatnonzero(np.diff(case.ravel()[order])) + 1)
        if along is None or len(groups) == run.count:  # Lists that go together make one curve.
            return [_Curve("", np.arange(run.count), BLUE, "-")]
    sizes = [int(code.max()) + 1 for code in codes]
    is_crossed = len(sizes) == 2 and sizes[0] * sizes[1] == len(groups)
    has_styles = is_crossed and sizes[0] <= len(COLOURS) and sizes[1] <= len(DASHES)
    kept = np.unique(np.linspace(0, len(groups) - 1, _MOST_CURVES).round().astype(int))
    curves = []
    for place, number in enumerate(kept):
        row = groups[number][0]
        values = [f"{n} = {show(run.shown(n)[row].item())} {unit_text(run.labels[n].unit)}" for n in others]
        legend = ", ".join(map(str.strip, values)) or f"run {number + 1}" * (len(groups) > 1)
        dashes, colour = (codes[1][row], codes[0][row]) if has_styles else divmod(place, len(COLOURS))
        curves.append(_Curve(legend, groups[number], COLOURS[colour], DASHES[dashes]))
    return curves


def _is_spaced_by_ratios(values: Array) -> bool:
    distinct = np.unique(values)
    if len(distinct) < 4 or distinct[0] <= 0 or distinct[-1] < 10 * distinct[0]:
        return False
    ratios = distinct[1:] / distinct[:-1]
    return bool(np.allclose(ratios, ratios[0], rtol=1e-3))


def _draw_output(axes: Any, run: ModelRun, name: str, x: Array, curves: list[_Curve], joined: bool) -> None:
    y, label = run.shown(name), run.labels[name]
    for curve in curves:
        is_few = len(curve.rows) <= _MARKED_POINTS
        if name in run.measured:
            seen = parse_unit(label.unit).from_si(run.measured[name])
            rows = curve.rows[_thinned(seen[curve.rows])]
            style = {"marker": "s", "color": BLACK} if is_few else {"marker": ".", "color": GREY, "ms": 2}
            axes.plot(x[rows], seen[rows], linestyle="none", label="data", **style)
        rows = curve.rows[_thinned(y[curve.rows])]
        axes.plot(
            x[rows],
            y[rows],
            label=literal(curve.legend or "model" * bool(run.measured)),
            color=curve.colour,
            linestyle=curve.dashes if joined else "none",
            linewidth=0.6 if len(curve.rows) > _THIN_FROM else None,
            marker="o" if is_few or not joined else "",
            markersize=3,
        )
    axes.set_ylabel(literal(heading(name, label)))


def _draw_run(run: ModelRun, names: Sequence[str], columns: int, figure: Any) -> None:
    along = _along(run)
    curves = _curves(run, along)
    x, x_label = np.arange(run.count) + 1, "row"
    if along:
        x, x_label = run.shown(along), heading(along, run.labels[along])
    if along == TIME_NAME and run.labels[along].unit == "s":
        unit, seconds = _time_unit(x)
        x, x_label = x / seconds, f"time [{unit}]"
    panels = figure.subplots(-(-len(names) // columns), columns, squeeze=False, sharex=run.is_log).ravel()
    letters = int(_TITLE_LETTERS_AN_INCH * figure.get_figwidth() / columns)
    for axes, name in zip(panels, names, strict=False):
        _draw_output(axes, run, name, x, curves, joined=along is not None)
        axes.set_title(textwrap.fill(literal(run.labels[name].about), letters, max_lines=2, placeholder="…"))
        if not run.is_log or name == names[-1]:
            axes.set_xlabel(literal(x_label))
        axes.locator_params(axis="x", steps=[1, 2, 5, 10], integer=along is None)
        if _is_spaced_by_ratios(x):
            axes.set_xscale("log")
            label_log_axes(axes.xaxis)
    for axes in panels[len(names) :]:
        axes.remove()
    _shared_legend(figure)


def _shared_legend(figure: Any) -> None:
    entries = {
        text: line
        for axes in figure.axes
        for line, text in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if entries:
        fitting = int(_LEGEND_LETTERS_AN_INCH * figure.get_figwidth() / (max(map(len, entries)) + 10))
        lines = -(-len(entries) // max(fitting, 1))
        columns = -(-len(entries) // lines)
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns, handlelength=3)


def _run_picture(name: str, run: ModelRun, names: Sequence[str]) -> Picture:
    columns = 1 if run.is_log else min(len(names), _PANELS_IN_A_ROW)
    lines, along = -(-len(names) // columns), _along(run)
    size = (10, 1.2 + 1.6 * lines) if run.is_log else (min(10, 3 + 3.5 * columns), 0.7 + 2.8 * lines)
    curves = _curves(run, along)
    caption = f"{', '.join(names)}{f' against {along}' if along else ''}, as simulated by {run.name}."
    if sum(len(curve.rows) for curve in curves) < run.count:
        caption += f" Only {len(curves)} of the curves are drawn."
    if not run.is_log and len(curves) == 1 and along and (others := [n for n in run.axes if n != along]):
        caption += f" The points also differ in {', '.join(others)}."
    return Picture(name, caption, partial(_draw_run, run, names, columns), size)


def run_pictures(name: str, run: ModelRun, plots: Sequence[str]) -> list[Picture]:
    """By default, what was optimised and the first outputs. A log's totals have a picture of their own."""
    first = dict.fromkeys([*filter(None, [run.goal]), *run.optimised, *run.measured, *run.outputs])
    names = list(plots) or [each for each in first if each not in run.totals][:_PANELS_IN_A_ROW]
    totals = [each for each in names if each in run.totals]
    by_row = [each for each in names if each not in run.totals]
    pictures = []
    if totals and len(run.starts) >= _FEWEST_POINTS:
        pictures.append(_run_picture(f"totals-{name}", _totals_as_points(run), totals))
    if by_row and run.count >= _FEWEST_POINTS:
        pictures.append(_run_picture(f"model-{name}", run, by_row))
    return pictures


def _draw_through_time(axes: Any, points: Comparison, time: Array, label: Label) -> None:
    """Runs follow each other along the bottom."""
    unit, runs = parse_unit(label.unit), [points.run == run for run in np.unique(points.run)]
    offsets = np.cumsum([0, *(1.03 * time[rows].max() for rows in runs)])
    time_unit, seconds = _time_unit(offsets)
    for number, (rows, offset) in enumerate(zip(runs, offsets, strict=False)):
        x, is_first = (time[rows] + offset) / seconds, number == 0
        axes.plot(
            x, unit.from_si(points.measured[rows]), ".", color=GREY, markersize=2.5, label="data" * is_first
        )
        axes.plot(x, unit.from_si(points.predicted[rows]), color=BLUE, label="model" * is_first)
    axes.set_xlabel(f"time [{time_unit}]" + ", run after run" * (len(runs) > 1))
    axes.legend()


def _draw_parity(axes: Any, found: Calibration, name: str) -> None:
    unit = parse_unit(found.labels[name].unit)
    sets = {title: each[name] for title, each in found.comparisons.items() if name in each}
    for number, (title, points) in enumerate(sets.items()):
        legend = literal(f"test {title}" if title else "fitted")
        colour = COLOURS[number % len(COLOURS)]
        axes.plot(
            unit.from_si(points.measured),
            unit.from_si(points.predicted),
            "o",
            color=colour,
            alpha=0.7,
            label=legend,
        )
    span = np.min([axes.get_xlim(), axes.get_ylim()]), np.max([axes.get_xlim(), axes.get_ylim()])
    axes.plot(span, span, color=GREY, linewidth=0.8)
    text = literal(heading(name, found.labels[name]))
    axes.set(xlabel=f"{text}, data", ylabel=f"{text}, model", xlim=span, ylim=span)
    if len(sets) > 1:
        axes.legend()


def _draw_calibration(
    found: Calibration, panels: Sequence[tuple[str, str]], columns: int, figure: Any
) -> None:
    for number, (title, name) in enumerate(panels, 1):
        axes, points = (
            figure.add_subplot(-(-len(panels) // columns), columns, number),
            found.comparisons[title][name],
        )
        if points.time is None:
            _draw_parity(axes, found, name)
        else:
            _draw_through_time(axes, points, points.time, found.labels[name])
            axes.set(
                title=literal(f"Test {title}" if title else "Fitted"),
                ylabel=literal(heading(name, found.labels[name])),
            )


def calibration_pictures(name: str, found: Calibration) -> list[Picture]:
    """A log has a panel for each output of the fit and of each test. Points share one for each output."""
    panels = [
        (title, output)
        for title, each in found.comparisons.items()
        for output, points in each.items()
        if points.time is not None or not title
    ]
    is_log = any(points.time is not None for points in found.comparisons[""].values())
    columns = (1 if len(panels) <= 3 else 2) if is_log else min(len(panels), _PANELS_IN_A_ROW)
    size = (
        10 if is_log or columns > 2 else 4.5 * columns,
        2.7 * -(-len(panels) // columns) + 0.6 * (not is_log),
    )
    draw = partial(_draw_calibration, found, panels, columns)
    caption = "The calibrated model against the data." + " On the grey line they agree." * (not is_log)
    return [Picture(f"calibration-{name}", caption, draw, size)]
