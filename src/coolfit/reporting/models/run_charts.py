"""Figures of a model's sweeps, its runs through time and its optima.

What is computed is a line, or a hollow mark where no line can be drawn. Only data gets solid marks.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from coolfit.core.records import Array, Interval
from coolfit.core.signals import extreme_rows
from coolfit.models.definition import TIME_NAME
from coolfit.models.result import Label, ModelRun, Search, spans_decades
from coolfit.reporting.blocks import Plot
from coolfit.reporting.charts import (
    GREY,
    INK,
    Axis,
    Chart,
    Line,
    Mark,
    Panel,
    Points,
    Rule,
    time_axis,
)
from coolfit.reporting.digits import show
from coolfit.reporting.models.curves import TURNS, Curve, Family, points_of
from coolfit.reporting.models.wording import amount, explained, heading, own, own_values, plot_name, together
from coolfit.reporting.text import symbol

_FEWEST_POINTS, _FEW_POINTS, _THIN_FROM, _DRAWN_DATA = 3, 60, 1500, 1500
_DEFAULT_OUTPUTS, _DEFAULT_INPUTS = 3, 2


def plotted(run: ModelRun, plots: Sequence[str]) -> list[str]:
    """What the user chose, or else what was optimised or measured, and the first outputs."""
    first = dict.fromkeys([*filter(None, [run.goal]), *run.optimised, *run.measured, *run.outputs])
    return list(dict.fromkeys(plots)) or list(first or run.totals)[:_DEFAULT_OUTPUTS]


def role(run: ModelRun, name: str) -> str:
    """The word that goes before the name of a goal, or of an input that was varied for it."""
    if name == run.goal and run.search:
        return "Highest " if run.search.is_maximum else "Lowest "
    return "Best " if name in run.optimised else ""


def _is_given(run: ModelRun, name: str) -> bool:
    return name in run.inputs and name not in run.optimised


def _is_spaced_by_ratios(values: Array) -> bool:
    distinct = np.unique(values)
    if len(distinct) < 4 or distinct[0] <= 0 or distinct[-1] < 10 * distinct[0]:
        return False
    ratios = distinct[1:] / distinct[:-1]
    return bool(np.allclose(ratios, ratios[0], rtol=1e-3))


def _bottom(family: Family) -> tuple[Axis, Array]:
    run, along = family.run, family.along
    if along is None:
        if run.axes and run.count <= _FEW_POINTS:
            cases = [", ".join(show(run.shown(n)[row].item()) for n in run.axes) for row in range(run.count)]
            return Axis(together(run.axes), names=cases), np.arange(run.count)
        return Axis("Row"), np.arange(run.count) + 1
    x, unit = run.shown(along), run.labels[along].unit
    if along == TIME_NAME and unit == "s":
        axis, seconds = time_axis(x)
        return Axis(axis.label, log=_is_spaced_by_ratios(x)), x / seconds
    return Axis(heading("Time" if run.is_log else along, run.labels[along]), log=_is_spaced_by_ratios(x)), x


def _rules(ends: Interval | None, label: Label, words: str, y: Array | None = None) -> list[Mark]:
    """A line at each finite end. Given the values `y`, only at an end that they pass."""
    low, high = (own(end, label) for end in ends or (-np.inf, np.inf))
    is_drawn = np.isfinite([low, high]) if y is None else [(y < low).any(), (y > high).any()]
    return [
        Rule("y", end, f"{words} {amount(show(end), label)}", colour=INK, dash=":")
        for end, wanted in zip((low, high), is_drawn, strict=True)
        if wanted
    ]


def _limits(run: ModelRun, name: str, y: Array) -> list[Mark]:
    label = run.labels[name]
    if run.search and name in run.search.limits:
        return _rules(run.search.limits[name], label, f"limit on {symbol(name)},")
    return _rules(label.holds, label, "the model holds to", y)


def _computed(curve: Curve, x: Array, y: Array, is_joined: bool) -> list[Mark]:
    x, y, legend = x[curve.rows], y[curve.rows], curve.legend or "model"
    is_known = np.pad(np.isfinite(y), 1)
    is_alone = is_known[1:-1] & ~(is_joined & (is_known[:-2] | is_known[2:]))
    marks: list[Mark] = []
    if is_joined:
        width = 0.6 if len(y) > _THIN_FROM else 1.4
        marks.append(Line(x, y, legend, colour=curve.colour, dash=curve.dash, width=width))
    if is_alone.any():
        rows = np.flatnonzero(is_alone)[extreme_rows(y[is_alone], _DRAWN_DATA)]
        marks.append(Points(x[rows], y[rows], legend, colour=curve.colour, hollow=True))
    return marks


def _data(run: ModelRun, name: str, x: Array) -> Points:
    y = own_values(run.measured[name], run.labels[name])
    known = np.flatnonzero(np.isfinite(y))
    rows = known[extreme_rows(y[known], _DRAWN_DATA)]
    places = run.places.named(rows) if run.places else ()
    colour, size = (INK, 4.5) if len(rows) <= _FEW_POINTS else (GREY, 2.5)
    return Points(x[rows], y[rows], "data", colour=colour, size=size, places=places)


def _panel(family: Family, name: str, x: Array, height: float = 1) -> Panel:
    run = family.run
    y = run.shown(name)
    marks: list[Mark] = [_data(run, name, x)] if name in run.measured else []
    curves = family.curves
    if _is_given(run, name) and all(np.array_equal(y[each.rows], y[curves[0].rows]) for each in curves):
        curves = [Curve("input", curves[0].rows, INK)]
    for curve in curves:
        marks += _computed(curve, x, y, is_joined=family.along is not None)
    for sign, word in TURNS.items():
        if rows := family.turns(name, sign):
            marker = "^" if sign > 0 else "v"
            marks.append(Points(x[rows], y[rows], word, colour=INK, marker=marker, size=6, hollow=True))
    title = role(run, name) + heading(name, run.labels[name])
    return Panel(Axis(title), [*marks, *_limits(run, name, y)], height)


def _is_thinned(family: Family, names: Sequence[str]) -> bool:
    """Lines keep every row, and points do not."""
    has_points = family.along is None or not family.run.measured.keys().isdisjoint(names)
    return len(family.curves) < len(family.groups) or (has_points and family.run.count > _DRAWN_DATA)


def sweep_chart(family: Family, name: str) -> Chart:
    axis, x = _bottom(family)
    return Chart(axis, [_panel(family, name, x)], simulated=True, is_thinned=_is_thinned(family, [name]))


def log_chart(family: Family, names: Sequence[str]) -> Chart:
    axis, x = _bottom(family)
    panels = [_panel(family, name, x, 0.9 if len(names) == 1 else 0.55) for name in names]
    return Chart(axis, panels, wide=True, zoom=True, simulated=True, is_thinned=_is_thinned(family, names))


def profile_chart(run: ModelRun, search: Search, varied: str) -> Chart:
    """The goal and each limited output across the span of one input, through the optimum."""
    profile = {name: own_values(values, run.labels[name]) for name, values in search.profiles[varied].items()}
    x, panels = profile.pop(varied), list[Panel]()
    for name, y in profile.items():
        best = Points(
            run.shown(varied), run.shown(name), "optimum", colour=INK, marker="D", size=6, hollow=True
        )
        marks = [Line(x, y, "model", width=1.4), *_limits(run, name, y), best]
        panels.append(Panel(Axis(heading(name, run.labels[name])), marks, 0.5 if panels else 0.9))
    axis = Axis(heading(varied, run.labels[varied]), log=spans_decades(*search.spans[varied]))
    return Chart(axis, panels, simulated=True)


def _has_twins(family: Family, name: str) -> bool:
    """One curve would hide another, and leave its key with nothing to point at."""
    values = family.run.shown(name)
    return len({values[curve.rows].tobytes() for curve in family.curves}) < len(family.curves)


def _caption(family: Family, names: Sequence[str]) -> str:
    run, along, others = family.run, family.along, family.others
    results = [name for name in names if not _is_given(run, name)]
    subjects = together(role(run, name).lower() + explained(name, run.labels) for name in results or names)
    against = f"against {explained(along, run.labels)}" if along else "in each case"
    rest = together(explained(name, run.labels) for name in others) if others else ""
    against += f", for each {rest}" * (bool(others) and len(family.groups) > 1)
    inputs = [explained(name, run.labels) for name in names if name not in results]
    given = f" from {together(inputs)}" if inputs else ""
    at_best = (
        f" at the best {together(run.optimised)}" if run.goal and not {*names} & {*run.optimised} else ""
    )
    how = f"computed by the model{given}{at_best}" if results else "as given to the model"
    caption = f"{'The ' * bool(role(run, names[0]))}{subjects} {against}, {how}."
    if run.measured.keys() & set(names):
        caption += " The solid points are data."
    if len(family.curves) < len(family.groups):
        caption += f" Only {len(family.curves)} of the {len(family.groups)} curves are drawn."
    if not run.is_log and along:
        if len(family.groups) == 1 and others:
            caption += f" The points also differ in {rest}."
        if (points := max(map(len, family.groups))) <= _FEW_POINTS // 5:
            caption += f" Straight lines join {points} computed points."
    if any(_has_twins(family, name) for name in results):
        caption += " Some curves coincide."
    if any(family.turns(name, sign) for name in names for sign in TURNS):
        caption += " A triangle marks the computed point at which a curve turns."
    return caption


def _drivers(run: ModelRun) -> list[str]:
    """The first inputs that change within a run."""
    first_run = slice(0, run.starts[1] if len(run.starts) > 1 else None)
    return [n for n, x in run.inputs.items() if n != TIME_NAME and np.ptp(x[first_run]) > 0][:_DEFAULT_INPUTS]


def run_plots(run: ModelRun, plots: Sequence[str] = ()) -> list[Plot]:
    """A sweep, or a log's totals, has a figure for each output. A log has one, with a panel for each."""
    found: list[Plot] = []

    def add(words: str, caption: str, chart: Callable[[], Chart]) -> None:
        found.append(Plot(plot_name(words, (plot.name for plot in found)), caption, chart))

    for varied in run.search.profiles if run.search else ():
        assert run.search
        names = [explained(name, run.labels) for name in run.search.profiles[varied] if name != varied]
        rest = ", with the other inputs at their best" * (len(run.optimised) > 1)
        across = f"across the range of {explained(varied, run.labels)} that was searched"
        chart = partial(profile_chart, run, run.search, varied)
        add(f"optimum-{varied}", f"{together(names)} {across}{rest}.", chart)
    points, names = points_of(run), plotted(run, plots)
    if peak := points.peak(names):  # It is the answer, so its figure is the entry's small picture.
        names = [*dict.fromkeys([peak.name, *names])]
    for_each_run = {*run.totals, *points.run.inputs} if run.is_log else set(names)
    for name in names if points.run.count >= _FEWEST_POINTS else ():
        if name in for_each_run:
            add(name, _caption(points, [name]), partial(sweep_chart, points, name))
    by_row = [name for name in names if name not in for_each_run]
    if run.is_log and not plots:
        by_row = [*dict.fromkeys([*(by_row or list(run.outputs)[:1]), *_drivers(run)])]
    if by_row and run.count >= _FEWEST_POINTS:
        family = Family(run)
        by_row.sort(key=lambda name: _is_given(run, name))  # Results lead, and what drives them follows.
        add("time", _caption(family, by_row), partial(log_chart, family, by_row))
    return found
